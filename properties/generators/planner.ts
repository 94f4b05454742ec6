import { type Call, onlyObserves } from "../../model/call";
import type { Expectation } from "../../model/expectation";
import type { Model } from "../../model/model";
import { RULES } from "../../model/rules";
import { isDir, type World } from "../../model/state";
import type { Walk } from "../../model/walk";
import type { Steering } from "../runner/steering";
import type { SupportedCalls } from "../runner/supported-calls";
import { survey, type SurveyOptions } from "../runner/survey";
import type { Dice } from "./dice";
import { Selectors } from "./selectors";
import type { Style } from "./style";

/** Takes each planned call, and brings the model up to date. False ends the run. */
export type Sink = (expectation: Expectation, isSurvey: boolean) => boolean;

export interface Stage {
  model: Model;
  supported: SupportedCalls;
  steering: Steering;
  sink: Sink;
}

const CANDIDATES = 3;

/** A run's own labels start at 1. */
export function surveyOptionsFor({ timed, themes }: Style, supported: SupportedCalls): SurveyOptions {
  return { fd: 0, times: timed && supported.offers("times"), attributes: themes.has("attributes") };
}

/** Turns moves into concrete calls. They depend on the model alone, so a target can take them in a batch. */
export class Planner {
  readonly world: World;
  readonly select: Selectors;
  readonly supported: SupportedCalls;
  readonly timed: boolean;
  stopped = false;
  /** Calls in a row that were refused. */
  refusals = 0;
  private labels = 0;
  private readonly rulesMet = new Uint8Array(RULES.length);

  constructor(
    private readonly stage: Stage,
    readonly style: Style,
    readonly dice: Dice,
  ) {
    this.world = stage.model.world;
    this.supported = stage.supported;
    this.select = new Selectors(this.world, dice, style);
    this.timed = style.timed && stage.supported.offers("times");
  }

  /** A number for a descriptor or driver that the run has not used. */
  nextLabel(): number {
    return ++this.labels;
  }

  /** Makes the call if it may be made, and tells whether it should succeed. */
  make(call: Call): boolean {
    const expectation = this.vet(call);
    return expectation !== undefined && this.commit(expectation);
  }

  /** Draws again, a few times, when a call would only fail in a way that this run has seen. */
  makeOneOf(draw: (planner: Planner) => Call): void {
    let chosen = this.vet(draw(this));
    for (let tries = 1; tries < CANDIDATES && this.isDull(chosen); tries++)
      chosen = this.vet(draw(this)) ?? chosen;
    if (!chosen) return;
    const changes =
      !onlyObserves(chosen.facts.call.op) && (chosen.errno === undefined || this.dice.chance(0.2));
    if (!changes || !this.dice.chance(this.timed ? 0.6 : this.style.askAround))
      return void this.commit(chosen);

    const questions = this.questionsAbout(chosen);
    for (const question of questions) this.make(question);
    if (this.timed) this.make({ op: "tick" });
    this.commit(chosen);
    for (const question of questions) this.make(question);
  }

  survey(): void {
    for (const call of survey(this.world, this.supported, surveyOptionsFor(this.style, this.supported))) {
      const expectation = this.vet(call);
      if (expectation) this.stopped = !this.stage.sink(expectation, true);
    }
  }

  /** What a cache might remember wrongly after the call: its names, one below each, and their directories. */
  private questionsAbout({ facts: { call, at, to } }: Expectation): Call[] {
    const { dice, timed, world } = this;
    const times = timed ? { times: true } : undefined;
    if (!at || world.registry) return [];
    if (at.file) return [{ op: "fstat", fd: (call as Call<"close">).fd, ...times }];
    const { dirfd, oldDirfd, newDirfd } = call as Call<"rename"> & { dirfd?: number };
    const child = [at, to]
      .map((walk) => (walk && isDir(walk.node) ? walk.node.entries.keys().next().value : undefined))
      .find(Boolean);
    const about = (walk: Walk | undefined, fd: number | undefined): Call[] => {
      if (!walk) return [];
      const parent = walk.path.slice(0, walk.path.lastIndexOf("/") + 1) || ".";
      const paths = [
        walk.path,
        ...(child && !timed ? [`${walk.path}/${child}`] : []),
        ...(timed ? [parent] : []),
      ];
      const asked = paths.map((path): Call => ({
        op: dice.chance(0.5) ? "lstat" : "stat",
        path,
        ...(fd !== undefined && { dirfd: fd }),
        ...times,
      }));
      return fd === undefined && dice.chance(0.25) ? [...asked, { op: "readdir", path: parent }] : asked;
    };
    return [...about(at, dirfd ?? oldDirfd), ...about(to, newDirfd)];
  }

  private isDull(expectation: Expectation | undefined): boolean {
    return (
      !expectation ||
      (expectation.errno !== undefined && this.rulesMet[expectation.rule.index] > 0 && this.dice.chance(0.8))
    );
  }

  private vet(call: Call): Expectation | undefined {
    if (this.stopped || !this.supported.shouldSend(call)) return undefined;
    const expectation = this.stage.model.expect(call);
    return expectation.unspecified || this.stage.steering.avoids(expectation) ? undefined : expectation;
  }

  private commit(expectation: Expectation): boolean {
    if (this.stopped) return false;
    const { rule, errno, facts } = expectation;
    this.rulesMet[rule.index] = 1;
    this.refusals = errno === undefined ? 0 : this.refusals + 1;
    this.stopped = !this.stage.sink(expectation, false);
    const walk = facts.to ?? facts.at;
    if (walk && errno === undefined)
      this.select.focusOn(walk.dir, walk.dir.entries.get(walk.name) ?? walk.node);
    return errno === undefined;
  }
}
