import type { Budget, Shortfall } from "./types";

/** For one execution. */
export const DEFAULT_MAX_STEPS = 10_000;

/** Gives the value, or throws a RangeError that names the option. */
export function requireCount(name: string, value: number, least: number): number {
  if (value >= least && (Number.isInteger(value) || value === Infinity)) return value;
  throw new RangeError(`${name} must be a whole number of at least ${least}, not ${value}.`);
}

/** Counts what a search spends against its budget. */
export class Meter {
  executions = 0;
  readonly maxSteps: number;
  private readonly maxExecutions: number;
  private readonly deadline: number;

  constructor({ maxExecutions = Infinity, maxSteps = DEFAULT_MAX_STEPS, maxSeconds = Infinity }: Budget) {
    if (!(maxSeconds >= 0)) throw new RangeError(`maxSeconds must be at least 0, not ${maxSeconds}.`);
    this.maxExecutions = requireCount("maxExecutions", maxExecutions, 0);
    this.maxSteps = requireCount("maxSteps", maxSteps, 0);
    this.deadline = performance.now() + maxSeconds * 1000;
  }

  /** What forbids another execution, if anything does. */
  spent(): Shortfall | undefined {
    if (this.executions >= this.maxExecutions) return "executions";
    if (this.deadline !== Infinity && performance.now() >= this.deadline) return "seconds";
    return undefined;
  }
}
