import { DEFAULT_MAX_STEPS, requireCount } from "./budget";
import { Execution, type Scheduler } from "./execution";
import { failureOf, traceOf } from "./report";
import { includes, NOBODY, stayOrLowest } from "./thread-set";
import type { Program, Replay } from "./types";

type Schedule = readonly (number | string)[];

/** Follows a schedule, and notes where it first fails to fit. */
export class Follower implements Scheduler {
  misfit: string | undefined;
  private position = 0;

  constructor(
    private readonly schedule: Schedule,
    private readonly lenient: boolean,
  ) {}

  choose(execution: Execution): number {
    const { names, pending, previous } = execution;
    const enabled = execution.enabled();
    while (this.position < this.schedule.length) {
      const entry = this.schedule[this.position++];
      const thread = typeof entry === "string" ? names.indexOf(entry) : entry;
      const name: string | undefined = names[thread];
      if (name !== undefined && includes(enabled, thread)) return thread;
      if (this.lenient) continue;
      const step = `step ${this.position}`;
      if (name === undefined)
        return this.refuse(`${step} names ${entry}, but the threads are ${names.join(", ")}`);
      const blocked = pending[thread];
      return this.refuse(
        `at ${step}, ${name} ${blocked ? `waits for ${blocked.target.name}` : "has finished"}`,
      );
    }
    const thread = stayOrLowest(enabled, previous);
    if (this.lenient || thread === NOBODY) return thread;
    return this.refuse(`it ends after ${this.position} steps, while ${names[thread]} can still run`);
  }

  private refuse(misfit: string): number {
    this.misfit = misfit;
    return NOBODY;
  }
}

/**
 * Runs one schedule of thread names or indexes, and throws if it does not fit. A lenient replay
 * skips the entries it cannot follow, and goes on past the end without preempting.
 */
export function replay(
  program: Program,
  schedule: Schedule,
  {
    lenient = false,
    maxSteps = schedule.length + DEFAULT_MAX_STEPS,
  }: { lenient?: boolean; maxSteps?: number } = {},
): Replay {
  const follower = new Follower(schedule, lenient);
  const execution = Execution.run(program, follower, requireCount("maxSteps", maxSteps, 0));
  if (follower.misfit) throw new Error(`The schedule does not fit the program: ${follower.misfit}.`);
  const trace = traceOf(execution);
  if (execution.fault) return { ...trace, verdict: "fail", failure: failureOf(execution, execution.fault) };
  return execution.outOfSteps
    ? { ...trace, verdict: "incomplete", reason: "steps" }
    : { ...trace, verdict: "pass" };
}
