import { posix } from "node:path";
import { minimize, replay } from "../../explorer";
import { CONCURRENT_RULES } from "../../model/concurrent-rules";
import type { Call } from "../../model/call";
import { pathFields } from "../../targets/agent/inside-only";
import { InputError } from "../../traces/input-error";
import type { Step } from "../../traces/trace";
import { breachOf } from "./breach";
import { type Catch, catchOf, hunt, type Method } from "./hunt";
import { Race } from "./race";
import { Undecided } from "./specification";

const RETRY: Method[] = [{ maxExecutions: 1500 }, { search: "pct", seed: "shrink", maxExecutions: 300 }];
const MINIMIZING_EXECUTIONS = 30_000;

/** The same kind of failure from other steps, if they have one. */
export function reproduce(
  { race: { file, trace, rig }, failure, rule }: Catch,
  steps: Step[],
): Catch | undefined {
  try {
    const race = new Race(file, { header: trace.header, steps }, rig);
    race.enforcesOrder = rule === CONCURRENT_RULES.lockOrder;
    const again = replay(race.program, failure.schedule, { lenient: true });
    const caught = again.verdict === "fail" ? catchOf(race, again.failure) : hunt(race, RETRY).caught;
    return caught?.rule === rule ? caught : undefined;
  } catch (error) {
    if (error instanceof InputError || error instanceof Undecided) return undefined;
    throw error;
  }
}

/** What was in `dir` goes into its parent. */
function hoisted(call: Call, dir: string): Call {
  const fields = pathFields(call).map((field) => {
    const path = (call as Record<string, unknown>)[field] as string;
    return [
      field,
      path.startsWith(`${dir}/`) ? posix.join(dir, "..").replace(/\/$/, "") + path.slice(dir.length) : path,
    ];
  });
  return { ...call, ...Object.fromEntries(fields) };
}

/** Ways to do without one step. */
function* without(steps: readonly Step[], index: number): Generator<Step[]> {
  const rest = steps.toSpliced(index, 1);
  yield rest;
  const { call, thread } = steps[index];
  if (thread !== undefined) return;
  if (call.op === "mkdir") yield rest.map((step) => ({ ...step, call: hoisted(step.call, call.path) }));
}

function withFewerCalls(caught: Catch): Catch | undefined {
  let best = caught;
  for (let index = caught.race.trace.steps.length - 1; index >= 0; index--) {
    for (const steps of without(best.race.trace.steps, index)) {
      const smaller = reproduce(best, steps);
      if (!smaller) continue;
      best = smaller;
      break;
    }
  }
  return best === caught ? undefined : best;
}

/** To the fewest calls, then the fewest preemptions, that break the same rule. */
export function shrink(caught: Catch): Catch {
  let best = caught;
  for (let smaller; (smaller = withFewerCalls(best));) best = smaller;
  const { race, rule } = best;
  const { failure } = minimize(race.program, best.failure, {
    maxExecutions: MINIMIZING_EXECUTIONS,
    same: (candidate) => breachOf(candidate, race.trace.header).rule === rule,
  });
  return { ...best, failure };
}
