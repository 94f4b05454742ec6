import fc from "fast-check";
import seedrandom from "seedrandom";
import type { ProfileName } from "../../../model/profiles";
import { race } from "../../../targets/dir/racing";
import { TargetLost } from "../../../targets/target";
import type { RunContext } from "../../runner/context";
import { startFor } from "../../runner/start";
import type { FindingWithTrace } from "../../triage/finding";
import { Collisions } from "../scenarios/collisions";
import { drawing, scenarios } from "../scenarios/generate";
import { suitedTo } from "../scenarios/notation";
import { countOverlaps, type Plan } from "./real-threads";
import { type Sample, Sampler } from "./sampler";

const CALLS_EACH = 4;
const HEADER = { vfscheck: 1, subject: "fs" } as const;

/** What one run came to. */
export interface RaceRun {
  /** How many calls raced, and how many of those met a call of another thread. */
  calls: number;
  overlapped: number;
  /**
   * `sequential`: the calls go wrong with no race too. `unrepeated`: a history was rejected, but
   * never again, so it is not known to be a race.
   */
  verdict: "conforms" | "skipped" | "sequential" | "unrepeated" | "fails";
  found?: FindingWithTrace;
}

/** Draws scenarios for one kind of target, and says what a rejected history amounts to. */
export interface RaceSearch {
  readonly sampler: Sampler;
  /** `newLimit` is called when shrinking begins, and gives the test of whether it must end. */
  run(run: number, newLimit: () => () => boolean): Promise<RaceRun>;
}

function tally(plan: Plan, { recording, isJudged }: Sample): RaceRun {
  const calls = plan.filter(({ thread }) => thread !== undefined).length;
  return { calls, overlapped: countOverlaps(recording.steps), verdict: isJudged ? "conforms" : "skipped" };
}

/** Real threads in a directory. Any rejected history is a finding, since such a race may seldom repeat. */
export function searchDirectory(context: RunContext, seed: string, threads: number): RaceSearch {
  const sampler = new Sampler(context.target, startFor(context, HEADER), seed);
  const arbitrary = scenarios({ threads, callsEach: CALLS_EACH, mayBeCold: false });
  return {
    sampler,
    async run(run, newLimit) {
      const plan = suitedTo(context.profile.name as ProfileName, fc.sample(arbitrary, drawing(seed, run))[0]);
      const sample = await sampler.sample(plan);
      if (!sample.found) return tally(plan, sample);
      const { finding, trace } = sample.found;
      const shrunk = await sampler.shrink(sample, newLimit());
      const found = shrunk?.found ?? { finding: { ...finding, intermittent: true }, trace };
      return { ...tally(plan, sample), verdict: "fails", found };
    },
  };
}

/** Whether the agent of a `module:` target can have several calls in flight. */
export const canRace = async ({ target }: RunContext): Promise<boolean> =>
  Array.isArray(await race(target, []));

/** A module's calls in flight together. A finding must repeat, and its calls must be right in every order one at a time. */
export function searchModule(context: RunContext, seed: string, threads: number): RaceSearch {
  const start = startFor(context, HEADER);
  const sampler = new Sampler(context.target, start, seed);
  const collisions = new Collisions(start, (call) => context.supported.accepts(call));
  if (!collisions.isPossible)
    throw new TargetLost("The module has no call that changes anything, so nothing was checked.");

  async function examine(
    first: Sample,
    newLimit: () => () => boolean,
  ): Promise<Pick<RaceRun, "verdict" | "found">> {
    if (await sampler.failsOneAtATime(first, false)) return { verdict: "sequential" };
    // That may have shown a field to be wrong with no race.
    const failing = sampler.judge(first.recording);
    if (!failing.found) return { verdict: "conforms" };
    const shrunk = await sampler.shrink(failing, newLimit());
    if (!shrunk) return { verdict: "unrepeated", found: failing.found };
    const found = (await sampler.failsOneAtATime(shrunk, true))
      ? undefined
      : sampler.judge(shrunk.recording).found;
    return found ? { verdict: "fails", found } : { verdict: "sequential" };
  }

  return {
    sampler,
    async run(run, newLimit) {
      const random = seedrandom(`${seed}/${run}`);
      const plan = sampler.withNewMoments(collisions.draw(run, threads, random), random);
      const sample = await sampler.sample(plan);
      return { ...tally(plan, sample), ...(sample.found && (await examine(sample, newLimit))) };
    },
  };
}
