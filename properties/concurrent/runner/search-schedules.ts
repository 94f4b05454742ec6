import { type Budget, explore, type Failure, type Search } from "../../../explorer";
import type { Rule } from "../../../model/rules";
import { Undecided } from "../spec/specification";
import { rethrowOurs, violationOf } from "../spec/violation";
import type { Race } from "./race";

export type Method = Search & Budget;

/** A failing execution. */
export interface FailingExecution {
  race: Race;
  failure: Failure;
  rule: Rule;
}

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

export function failingExecution(race: Race, failure: Failure): FailingExecution {
  rethrowOurs(failure);
  return { race, failure, rule: violationOf(failure, race.trace.header).rule };
}

function search(race: Race, method: Method): ScheduleSearch {
  try {
    const result = explore(race.program, method);
    const { executions } = result;
    if (result.verdict === "fail") return { executions, failing: failingExecution(race, result.failure) };
    return { executions, shortfall: result.verdict === "incomplete" ? SHORTFALLS[result.reason] : undefined };
  } catch (error) {
    if (error instanceof Undecided) return { executions: 0, shortfall: error.message };
    throw error;
  }
}

/** Tries each method until one fails or is complete. A violation of lock order counts only if nothing worse turns up. */
export function searchSchedules(race: Race, methods: readonly Method[]): ScheduleSearch {
  let total: ScheduleSearch = { executions: 0 };
  for (const method of methods) {
    const found = search(race, method);
    total = { ...found, executions: total.executions + found.executions };
    if (!found.shortfall) break;
  }
  if (total.failing || !race.brokeLockOrder || race.enforcesOrder) return total;
  race.enforcesOrder = true;
  const unhurried = methods.map((method) => ({ ...method, maxSeconds: undefined }));
  return { ...total, failing: searchSchedules(race, unhurried).failing };
}
