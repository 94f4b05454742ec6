import { Meter, requireCount } from "./budget";
import { Dpor } from "./dpor";
import { Execution, type Fault } from "./execution";
import { Pct } from "./pct";
import { Follower } from "./replay";
import { failureOf } from "./report";
import type { Strategy } from "./strategy";
import type { Budget, Failure, Program, Result, Search } from "./types";
import { Unreduced } from "./unreduced";

const DEFAULT_SAMPLES = 1000;
const DEFAULT_BUG_DEPTH = 3;

function strategyFor(options: Search): Strategy {
  switch (options.search) {
    case undefined:
    case "dpor":
      return new Dpor();
    case "unreduced":
      return new Unreduced();
    case "bounded":
      return new Unreduced(requireCount("preemptions", options.preemptions, 0));
    case "pct":
      return new Pct(options.seed, requireCount("depth", options.depth ?? DEFAULT_BUG_DEPTH, 1));
    default:
      throw new RangeError('search must be "dpor", "unreduced", "bounded" or "pct".');
  }
}

/** A failure is reported as such only if its schedule repeats it. */
function confirm(program: Program, execution: Execution, fault: Fault): Failure {
  const failure = failureOf(execution, fault);
  if (fault.kind === "nondeterminism") return failure;
  const follower = new Follower(execution.schedule, false);
  const again = Execution.run(program, follower, Infinity);
  const repeats =
    !follower.misfit && again.fault?.kind === fault.kind && again.fingerprint === execution.fingerprint;
  return repeats ? failure : failureOf(execution, { ...fault, kind: "nondeterminism" });
}

/** Runs executions up to the first failure that is wanted, the strategy's end or the budget's. */
export function search(
  program: Program,
  strategy: Strategy,
  meter: Meter,
  wanted: (failure: Failure) => boolean = () => true,
): Result {
  for (;;) {
    const reason = meter.spent();
    if (reason) return { verdict: "incomplete", reason, executions: meter.executions };
    const execution = Execution.run(program, strategy, meter.maxSteps);
    const executions = ++meter.executions;
    if (execution.outOfSteps) return { verdict: "incomplete", reason: "steps", executions };
    if (execution.fault) {
      const failure = confirm(program, execution, execution.fault);
      if (failure.kind === "nondeterminism" || wanted(failure))
        return { verdict: "fail", failure, executions };
    }
    if (strategy.advance(execution)) continue;
    const { shortfall } = strategy;
    return shortfall
      ? { verdict: "incomplete", reason: shortfall, executions }
      : { verdict: "pass", executions };
  }
}

/** Searches the program's interleavings, and stops at the first failure. */
export function explore(program: Program, options: Search & Budget = {}): Result {
  const strategy = strategyFor(options);
  if (options.search !== "pct") return search(program, strategy, new Meter(options));
  const maxExecutions = options.maxExecutions ?? DEFAULT_SAMPLES;
  const result = search(program, strategy, new Meter({ ...options, maxExecutions }));
  return result.verdict === "incomplete" && result.reason === "executions"
    ? { ...result, reason: "sampled" }
    : result;
}
