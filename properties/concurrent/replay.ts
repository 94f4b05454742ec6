import type { Target } from "../../targets/target";
import { InputError } from "../../traces/input-error";
import type { Trace } from "../../traces/trace";
import { implOptionsOf } from "../open-target";
import { type Replayed, Replayer } from "../replay";
import { benchFor } from "../search";
import { DEFAULTS, type Settings } from "../settings";
import { judgeClaims } from "./claims";
import { describeCatch } from "./describe";
import { catchOf, type Hunt, hunt } from "./hunt";
import { programNamed } from "./programs";
import { Race } from "./race";
import { Rig } from "./rig";
import { Undecided } from "./specification";
import { follow } from "./timeline";

const MOST_EXECUTIONS = 200_000;

function interleave(race: Race): Hunt {
  const { schedule } = race.trace.header;
  if (!schedule) return hunt(race, [{ maxExecutions: MOST_EXECUTIONS }]);
  const { run } = follow(race, schedule);
  if (run.verdict === "fail") return { executions: 1, caught: catchOf(race, run.failure) };
  return { executions: 1, shortfall: run.verdict === "pass" ? undefined : "it did not end" };
}

/** What a target that cannot interleave can still show: that it gets one order of the calls right. */
async function oneAtATime(file: string, trace: Trace, target: Target, settings: Settings): Promise<Replayed> {
  const { header, steps } = trace;
  if (header.program !== undefined) {
    const { name } = programNamed(file, trace);
    return {
      steps: 0,
      skipped: 0,
      changes: 0,
      unchecked: `the program ${name} runs only on impl and its mutants`,
    };
  }
  const bench = benchFor(target, settings.profile ?? DEFAULTS.profile);
  const result = await new Replayer(bench, file, header, settings).replay(
    steps.map(({ call, line }) => ({ call, line })),
  );
  const caveat =
    "this target cannot interleave, so the calls were made one at a time and no race was checked";
  return { ...result, firstSkip: result.firstSkip ? `${caveat}; ${result.firstSkip}` : caveat };
}

async function judge(file: string, trace: Trace, target: Target, settings: Settings): Promise<Replayed> {
  const tally = { steps: trace.steps.length, skipped: 0, changes: 0 };
  const finding = judgeClaims(file, trace, settings);
  if (finding) return { ...tally, finding };
  if (trace.steps.some(({ span }) => span)) {
    const silent = trace.steps.find(({ thread, expected }) => thread !== undefined && !expected);
    if (silent) throw InputError.at(file, silent.line, 'a recorded call needs its result, as "ok" or "err".');
    return {
      ...tally,
      firstSkip: "it is a recorded history, so it was judged again and the target was not asked",
    };
  }

  const { target: spec = DEFAULTS.target } = settings;
  if (!implOptionsOf(spec)) return oneAtATime(file, trace, target, settings);
  const { caught, shortfall } = interleave(new Race(file, trace, new Rig(spec, settings)));
  if (!caught) return { ...tally, unchecked: shortfall };
  return { ...tally, finding: { ...describeCatch(caught).finding, trace: file } };
}

/** A trace with spans is judged as it stands, one with a schedule follows it, and any other is explored. */
export function replayConcurrent(
  file: string,
  trace: Trace,
  target: Target,
  settings: Settings,
): Promise<Replayed> {
  return judge(file, trace, target, settings).catch((error) => {
    if (!(error instanceof Undecided)) throw error;
    return { steps: 0, skipped: trace.steps.length, changes: 0, unchecked: error.message };
  });
}
