import fc from "fast-check";
import seedrandom from "seedrandom";
import type { Subject } from "../../model/call";
import type { Capabilities, Setup } from "../../model/setup";
import { NAME_MAX } from "../../model/walk";
import type { SupportedCalls } from "../runner/supported-calls";
import { ATTRIBUTE_MOVES } from "./attribute-moves";
import { BULK_MOVES } from "./bulk-moves";
import { Dice } from "./dice";
import { FILE_MOVES } from "./file-moves";
import { MOUNT_MOVES } from "./mount-moves";
import type { Move } from "./move";
import { NAME_MOVES } from "./name-moves";
import { getUnstuck, seedTree } from "./openings";
import { Planner, type Stage } from "./planner";
import { REGISTRY_MOVES } from "./registry-moves";
import { drawStyle, type Style } from "./style";
import { USER_MOVES } from "./user-moves";

const MOVES: Record<Subject, Move[]> = {
  fs: [...NAME_MOVES, ...FILE_MOVES, ...USER_MOVES, ...MOUNT_MOVES, ...ATTRIBUTE_MOVES, ...BULK_MOVES],
  chrdev: REGISTRY_MOVES,
};

/** A few of the regions that a booted Linux holds. */
const BOOT_REGIONS = [
  { major: 1, minor: 0, count: 256, name: "mem" },
  { major: 4, minor: 64, count: 32, name: "ttyS" },
  { major: 253, minor: 0, count: 16, name: "rtc" },
  { major: 254, minor: 0, count: 256, name: "gpiochip" },
];

interface Playing {
  planner: Planner;
  plan: RunPlan;
}

/** Its number chooses a move and that move's selectors, which are resolved against the model as it runs. */
class MoveCommand implements fc.Command<Playing, undefined> {
  constructor(private readonly number: number) {}

  check({ planner }: Playing): boolean {
    return !planner.stopped;
  }

  run({ planner, plan }: Playing): void {
    const { dice, style } = planner;
    dice.reseed(this.number);
    plan.moveAt(dice.fraction()).play(planner);
    getUnstuck(planner);
    if (dice.chance(style.survey)) planner.survey();
  }

  toString(): string {
    return `move ${this.number}`;
  }
}

export type Commands = Iterable<fc.Command<Playing, undefined>>;

const COMMAND = fc.noShrink(fc.integer()).map((number) => new MoveCommand(number));

/** Settings to try on a target that takes on any. */
function drawSetup(dice: Dice, subject: Subject): Setup {
  if (subject === "chrdev") return dice.chance(0.5) ? { reserved: BOOT_REGIONS } : {};
  const protections = {
    hardlinks: dice.below(2),
    symlinks: dice.below(2),
    regular: dice.below(3),
    fifos: dice.below(3),
  };
  return {
    protected: protections,
    capabilities: dice.chance(0.06)
      ? { linkMax: 3 + dice.below(4), nameMax: dice.pick([30, NAME_MAX]) }
      : undefined,
  };
}

/** All that is random in one run. It follows from the seed and the run's number alone, so shards never overlap. */
export class RunPlan {
  /** For fast-check. */
  readonly seed: number;
  readonly setup: Setup;
  readonly style: Style;
  readonly commands: fc.Arbitrary<Commands>;
  private readonly moves: Move[] = [];
  private readonly weightsUpTo: number[] = [];

  constructor(
    seed: string,
    index: number,
    subject: Subject,
    supported: SupportedCalls,
    capabilities: Capabilities | undefined,
  ) {
    const random = seedrandom.alea(`${seed}\n${subject}\n${index}`);
    const dice = new Dice(random.int32());
    const own = supported.about.setup ?? drawSetup(dice, subject);
    this.seed = random.int32();
    this.setup = capabilities ? { ...own, capabilities: { ...own.capabilities, ...capabilities } } : own;
    this.style = drawStyle(dice, this.setup.capabilities?.nameMax ?? NAME_MAX);
    this.commands = fc.commands([COMMAND], {
      maxCommands: this.style.length,
      size: "max",
      disableReplayLog: true,
    });

    let total = 0;
    for (const move of MOVES[subject]) {
      const boost = dice.pick([0.2, 1, 1, 1, 3]);
      if (!supported.lists(move.op) || !move.themes.every((theme) => this.style.themes.has(theme))) continue;
      this.moves.push(move);
      this.weightsUpTo.push((total += move.weight * boost));
    }
  }

  moveAt(fraction: number): Move {
    const point = fraction * this.weightsUpTo[this.moves.length - 1];
    let index = 0;
    while (this.weightsUpTo[index] <= point) index++;
    return this.moves[index];
  }

  draw(): Commands {
    return fc.sample(this.commands, { seed: this.seed, numRuns: 1, unbiased: true })[0];
  }

  /** Plays the commands on a stage, and gives the planner for a last survey. */
  play(commands: Commands, stage: Stage): Planner {
    const planner = new Planner(stage, this.style, new Dice(this.seed));
    if (this.moves.length === 0) return planner;
    if (!planner.world.registry) seedTree(planner);
    fc.modelRun(() => ({ model: { planner, plan: this }, real: undefined }), commands);
    return planner;
  }
}
