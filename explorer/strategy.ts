import type { Execution, Scheduler } from "./execution";
import type { Shortfall } from "./types";

/** A scheduler for a series of executions. */
export interface Strategy extends Scheduler {
  /** Prepares the execution after this one; false if there is none. */
  advance(finished: Execution): boolean;
  /** Why reaching the end is still no proof, if it is none. */
  readonly shortfall?: Shortfall;
}
