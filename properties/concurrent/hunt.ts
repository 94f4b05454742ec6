import { type Budget, explore, type Failure, type Search } from "../../explorer";
import type { Rule } from "../../model/rules";
import { breachOf, rethrowOurs } from "./breach";
import type { Race } from "./race";
import { Undecided } from "./specification";

export type Method = Search & Budget;

/** A failing execution. */
export interface Catch {
  race: Race;
  failure: Failure;
  rule: Rule;
}

export interface Hunt {
  executions: number;
  caught?: Catch;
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

export function catchOf(race: Race, failure: Failure): Catch {
  rethrowOurs(failure);
  return { race, failure, rule: breachOf(failure, race.trace.header).rule };
}

function search(race: Race, method: Method): Hunt {
  try {
    const result = explore(race.program, method);
    const { executions } = result;
    if (result.verdict === "fail") return { executions, caught: catchOf(race, result.failure) };
    return { executions, shortfall: result.verdict === "incomplete" ? SHORTFALLS[result.reason] : undefined };
  } catch (error) {
    if (error instanceof Undecided) return { executions: 0, shortfall: error.message };
    throw error;
  }
}

/** Tries each method until one fails or is complete. A breach of lock order counts only if nothing worse turns up. */
export function hunt(race: Race, methods: readonly Method[]): Hunt {
  let total: Hunt = { executions: 0 };
  for (const method of methods) {
    const found = search(race, method);
    total = { ...found, executions: total.executions + found.executions };
    if (!found.shortfall) break;
  }
  if (total.caught || !race.isDisordered || race.enforcesOrder) return total;
  race.enforcesOrder = true;
  const unhurried = methods.map((method) => ({ ...method, maxSeconds: undefined }));
  return { ...total, caught: hunt(race, unhurried).caught };
}
