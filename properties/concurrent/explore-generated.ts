import fc from "fast-check";
import { CONCURRENT_RULES } from "../../model/concurrent-rules";
import type { Step, Trace } from "../../traces/trace";
import { DEFAULTS } from "../settings";
import type { Expedition } from "./expedition";
import { drawing, scenarios } from "./generate";
import type { Method } from "./hunt";
import { likelyDeadlock } from "./lock-cycles";
import { reproduce } from "./shrink";

/** Many scenarios find more than a few searched to the end, so a large one is sampled. */
const EXECUTIONS = 1000;
const SAMPLES = 200;
const CYCLE_EXECUTIONS = 20_000;
/** Each of fast-check's attempts costs a search, and the shrinker that follows aims better. */
const SHRINK_ATTEMPTS = 8;

const traceOf = (steps: Step[]): Trace => ({ header: { vfscheck: 1, subject: "fs" }, steps });

/** Draws and explores one scenario. False if the target or the profile lacks its calls. */
export function exploreGenerated(expedition: Expedition, run: number): boolean {
  const { catches, settings } = expedition;
  const { seed = DEFAULTS.seed, threads, sample, preemptions } = settings;
  const name = `generated scenario ${run + 1}`;
  const sampling: Method = { search: "pct", seed: `${seed}/${run}`, maxExecutions: SAMPLES };
  const methods = [
    expedition.method(EXECUTIONS),
    ...((sample ?? preemptions) === undefined ? [sampling] : []),
  ];
  const known = catches.size;
  let attempts = 0;
  let wasPossible = false;

  function holds(steps: Step[]): boolean {
    if (attempts++ === 0) {
      wasPossible = expedition.exploreIfPossible(name, traceOf(steps), methods);
      return catches.size === known;
    }
    const latest = [...catches.values()][known];
    const smaller = attempts <= SHRINK_ATTEMPTS && expedition.offTheClock(() => reproduce(latest, steps));
    if (smaller) catches.set(smaller.rule, smaller);
    return !smaller;
  }
  const arbitrary = scenarios({ threads, callsEach: run % 3 === 2 ? 2 : 1, mayBeCold: true });
  const { errorInstance, failed } = fc.check(fc.property(arbitrary, holds), drawing(seed, run));
  if (failed && catches.size === known) throw errorInstance;

  const { disordered } = expedition;
  const suspect = disordered && !catches.has(CONCURRENT_RULES.deadlock) && likelyDeadlock(disordered);
  if (suspect)
    expedition.exploreIfPossible(name, traceOf(suspect), [sampling, { maxExecutions: CYCLE_EXECUTIONS }]);
  return wasPossible;
}
