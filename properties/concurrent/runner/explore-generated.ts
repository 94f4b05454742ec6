import fc from "fast-check";
import { CONCURRENT_RULES } from "../../../model/concurrent-rules";
import type { Step, Trace } from "../../../traces/trace";
import { drawing, scenarios } from "../scenarios/generate";
import type { Exploration } from "./exploration";
import { likelyDeadlock } from "./lock-cycles";
import type { Method } from "./search-schedules";
import { reproduce } from "./shrink";

/** Many scenarios find more than a few searched to the end, so a large one is sampled. */
const EXECUTIONS = 1000;
const SAMPLES = 200;
const CYCLE_EXECUTIONS = 20_000;
/** Each of fast-check's attempts costs a search, and the shrinker that follows aims better. */
const SHRINK_ATTEMPTS = 8;

const traceOf = (steps: Step[]): Trace => ({ header: { vfscheck: 1, subject: "fs" }, steps });

/** Draws and explores one scenario. False if the target or the profile lacks its calls. */
export function exploreGenerated(exploration: Exploration, run: number): boolean {
  const { failures, settings } = exploration;
  const { seed, threads, sample, preemptions } = settings;
  const name = `generated scenario ${run + 1}`;
  const sampling: Method = { search: "pct", seed: `${seed}/${run}`, maxExecutions: SAMPLES };
  const methods = [
    exploration.method(EXECUTIONS),
    ...((sample ?? preemptions) === undefined ? [sampling] : []),
  ];
  const known = failures.size;
  let attempts = 0;
  let wasPossible = false;

  function holds(steps: Step[]): boolean {
    if (attempts++ === 0) {
      wasPossible = exploration.exploreIfPossible(name, traceOf(steps), methods);
      return failures.size === known;
    }
    const latest = [...failures.values()][known];
    const smaller = attempts <= SHRINK_ATTEMPTS && exploration.untimed(() => reproduce(latest, steps));
    if (smaller) failures.set(smaller.rule, smaller);
    return !smaller;
  }
  const arbitrary = scenarios({ threads, callsEach: run % 3 === 2 ? 2 : 1, mayBeCold: true });
  const { errorInstance, failed } = fc.check(fc.property(arbitrary, holds), drawing(seed, run));
  if (failed && failures.size === known) throw errorInstance;

  const { lockOrderSuspect } = exploration;
  const suspect =
    lockOrderSuspect && !failures.has(CONCURRENT_RULES.deadlock) && likelyDeadlock(lockOrderSuspect);
  if (suspect)
    exploration.exploreIfPossible(name, traceOf(suspect), [sampling, { maxExecutions: CYCLE_EXECUTIONS }]);
  return wasPossible;
}
