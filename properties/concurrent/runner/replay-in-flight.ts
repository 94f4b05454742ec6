import type { Target } from "../../../targets/target";
import type { Trace } from "../../../traces/trace";
import type { Replayed } from "../../replay/replayer";
import { contextFor, type JudgeOptions } from "../../runner/context";
import { startFor } from "../../runner/start";
import { Sampler } from "./sampler";
import { canRace } from "./search-races";

const ROUNDS = 200;

/**
 * Races a trace's threads on a module: first at the moments of its spans, and then at others.
 * Nothing if the module has no promises, or lacks one of the calls.
 */
export async function replayInFlight(
  file: string,
  { header, steps }: Trace,
  target: Target,
  options: JudgeOptions,
): Promise<Replayed | undefined> {
  const context = contextFor(target, options);
  if (!steps.every(({ call }) => context.supported.accepts(call)) || !(await canRace(context)))
    return undefined;
  const sampler = new Sampler(target, startFor(context, header), "replay");
  const plan = steps.map(({ call, thread, line, span }) => ({ call, thread, line, moment: span?.[0] }));
  const first = await sampler.sample(plan);
  if (!first.isJudged) return undefined;

  const tally = { steps: steps.length, skipped: 0, changes: 0 };
  if (await sampler.failsOneAtATime(first, true))
    return { ...tally, unchecked: "its calls go wrong one at a time too, which `vfscheck check` reports" };
  const found =
    sampler.judge(first.recording).found ??
    (await sampler.findFailure([plan], { rounds: ROUNDS }))?.sample.found;
  return found
    ? { ...tally, finding: { ...found.finding, trace: file } }
    : { ...tally, firstSkip: "its schedules were sampled, not exhausted" };
}
