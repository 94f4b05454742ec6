import { Meter } from "./budget";
import { search } from "./explore";
import type { Budget, Failure, Program } from "./types";
import { Unreduced } from "./unreduced";

const DEFAULT_EXECUTIONS = 100_000;

/**
 * Finds the same failure with the fewest preemptions, by raising a bound from zero (Musuvathi and
 * Qadeer, iterative context bounding, 2007). If the budget runs out first, it gives back the failure
 * it got, and `minimal` is false.
 */
export function minimize(
  program: Program,
  failure: Failure,
  options: Budget & { same?: (candidate: Failure) => boolean } = {},
): { failure: Failure; minimal: boolean } {
  if (failure.kind === "nondeterminism") return { failure, minimal: false };
  const { same = ({ kind }) => kind === failure.kind, maxExecutions = DEFAULT_EXECUTIONS } = options;
  const meter = new Meter({ ...options, maxExecutions });
  for (let bound = 0; bound < failure.preemptions; bound++) {
    const result = search(program, new Unreduced(bound), meter, same);
    if (result.verdict === "fail" && result.failure.kind !== "nondeterminism") {
      return { failure: result.failure, minimal: true };
    }
    if (result.verdict !== "incomplete" || result.reason !== "preemptions")
      return { failure, minimal: false };
  }
  return { failure, minimal: true };
}
