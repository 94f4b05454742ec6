import { type Budget, explore, type Failure, replay, type Search } from "../../../explorer";
import type { Rule } from "../../../model/rules";
import { Undecided } from "../spec/specification";
import { rethrowOurs, violationOf } from "../spec/violation";
import type { Race } from "./race";

/** One way to search a scenario, with its budget. */
export type Method = Search & Budget;

/** An execution that breaks a rule. */
export interface FailingExecution {
  race: Race;
  failure: Failure;
  rule: Rule;
}

/** What the search of one scenario came to. */
export interface ScheduleSearch {
  executions: number;
  failing?: FailingExecution;
  /** Why finding nothing proves nothing. */
  shortfall?: string;
}

const SHORTFALLS = {
  executions: "the budget of executions ran out",
  steps: "an execution had too many steps",
  seconds: "the time ran out",
  preemptions: "schedules with more preemptions were left out",
  sampled: "its schedules were only sampled",
};

/** Throws if the failure is the checker's own, not the target's. */
export function failingExecution(race: Race, failure: Failure): FailingExecution {
  rethrowOurs(failure);
  const { rule, schedule } = violationOf(failure);
  return schedule ? repeat(race, schedule) : { race, failure, rule };
}

/** Runs a schedule that is known to fail. */
function repeat(race: Race, schedule: readonly number[]): FailingExecution {
  const run = replay(race.program, schedule, { lenient: true });
  if (run.verdict === "fail") return failingExecution(race, run.failure);
  throw new Undecided("a failure did not repeat, so calls share some state that is not traced");
}

function search(race: Race, method: Method): ScheduleSearch {
  const result = explore((method.search ?? "dpor") === "dpor" ? race.reducedProgram : race.program, method);
  const { executions } = result;
  if (result.verdict === "fail") return { executions, failing: failingExecution(race, result.failure) };
  return { executions, shortfall: result.verdict === "incomplete" ? SHORTFALLS[result.reason] : undefined };
}

/** Tries each method until one fails or is complete. Bad locking counts only if nothing worse turns up. */
export function searchSchedules(race: Race, methods: readonly Method[]): ScheduleSearch {
  let total: ScheduleSearch = { executions: 0 };
  for (const method of methods) {
    try {
      const found = search(race, method);
      total = { ...found, executions: total.executions + found.executions };
    } catch (error) {
      if (!(error instanceof Undecided)) throw error;
      total.shortfall = error.message;
    }
    if (!total.shortfall) break;
  }
  if (total.failing || !race.firstBadLocking) return total;
  race.enforcesLocking = true;
  return { ...total, failing: repeat(race, race.firstBadLocking.schedule) };
}
