import { active, type Context } from "./context";
import type { Footprint, TracedProgram } from "./footprint";
import type { History } from "./history";
import { Operation } from "./operation";
import { MAX_THREADS, NOBODY } from "./thread-set";
import type { Failure, Steps } from "./types";

/** Decides which thread takes each step. */
export interface Scheduler {
  /** An enabled thread, or NOBODY to end the execution. */
  choose(execution: Execution): number;
}

/** How an execution failed, before it is put in words. */
export interface Fault {
  kind: Failure["kind"];
  error?: unknown;
}

const mix = (hash: number, value: number): number => Math.imul(hash ^ value, 0x01000193) ^ (hash >>> 15);

/** One run of a program from its setup, with the log of its steps. */
export class Execution implements Context {
  objects = 0;
  running = NOBODY;
  names: string[] = [];
  /** The next step of each thread; undefined once it has returned. */
  readonly pending: (Operation | undefined)[] = [];
  readonly schedule: number[] = [];
  readonly operations: Operation[] = [];
  /** The value that each step found in its object. */
  readonly found: unknown[] = [];
  /** What each step touched besides its object. Empty unless the program is traced. */
  readonly footprints: Footprint[] = [];
  isTraced = false;
  /** Left here by a scheduler that has put the steps in causal order anyway. */
  history: History | undefined = undefined;
  preemptions = 0;
  /** A hash of every step offered so far: equal schedules must give equal fingerprints. */
  fingerprint = 1;
  fault: Fault | undefined = undefined;
  outOfSteps = false;
  /** Set by a scheduler that ends it early because others cover every way on. */
  redundant = false;
  private readonly threads: Steps<unknown>[] = [];
  /** Who is to blame if something throws now. */
  private phase: Fault["kind"] = "thread";

  static run(program: TracedProgram, scheduler: Scheduler, maxSteps: number): Execution {
    const outer = active.context;
    const execution = (active.context = new Execution());
    try {
      execution.runThreads(program(), scheduler, maxSteps);
    } finally {
      active.context = outer;
    }
    return execution;
  }

  get depth(): number {
    return this.schedule.length;
  }

  /** The thread that took the last step. */
  get previous(): number {
    return this.depth === 0 ? NOBODY : this.schedule[this.depth - 1];
  }

  isEnabled(thread: number): boolean {
    const operation = this.pending[thread];
    return operation !== undefined && operation.admits(operation.target.value);
  }

  enabled(): number {
    let threads = 0;
    for (let thread = 0; thread < this.pending.length; thread++) {
      if (this.isEnabled(thread)) threads |= 1 << thread;
    }
    return threads;
  }

  /** Repeats an earlier execution's choice, unless the program has not repeated itself. */
  repeat(thread: number, fingerprint: number): number {
    if (fingerprint === this.fingerprint && this.isEnabled(thread)) return thread;
    this.fault = { kind: "nondeterminism" };
    return NOBODY;
  }

  private runThreads(
    { threads, footprint, invariant, final }: ReturnType<TracedProgram>,
    scheduler: Scheduler,
    maxSteps: number,
  ): void {
    this.names = Object.keys(threads);
    this.isTraced = footprint !== undefined;
    if (this.names.length > MAX_THREADS)
      throw new RangeError(`A program may have at most ${MAX_THREADS} threads.`);
    try {
      for (const name of this.names) this.start(threads[name]);
      for (let thread; (thread = scheduler.choose(this)) !== NOBODY;) {
        this.outOfSteps = this.depth === maxSteps;
        if (this.outOfSteps) return;
        this.step(thread);
        if (footprint) this.footprints.push(footprint());
        this.phase = "invariant";
        invariant?.();
        this.phase = "thread";
      }
      if (this.fault || this.redundant) return;
      this.running = NOBODY;
      this.phase = "final";
      if (this.pending.some((operation) => operation !== undefined)) this.fault = { kind: "deadlock" };
      else final?.();
    } catch (error) {
      this.fault = { kind: this.phase, error };
    }
  }

  private start(body: Steps<unknown> | (() => Steps<unknown>)): void {
    this.running = this.threads.length;
    this.threads.push(typeof body === "function" ? body() : body);
    this.resume(this.running, undefined);
  }

  private step(thread: number): void {
    const { previous } = this;
    if (previous !== thread && previous !== NOBODY && this.isEnabled(previous)) this.preemptions++;
    const operation = this.pending[thread]!;
    this.running = thread;
    this.schedule.push(thread);
    this.operations.push(operation);
    this.found.push(operation.target.value);
    this.resume(thread, operation.behaviour.perform(operation, thread));
  }

  private resume(thread: number, result: unknown): void {
    const { done, value } = this.threads[thread].next(result);
    if (done) {
      this.pending[thread] = undefined;
      this.fingerprint = mix(this.fingerprint, 0);
      return;
    }
    if (!(value instanceof Operation)) {
      throw new TypeError("Yielded something that is not a step. Call a generator with yield*.");
    }
    if (value.target.home !== this) {
      throw new Error(
        `${value.target.name} was made outside this execution. Make it in the setup or a thread.`,
      );
    }
    this.pending[thread] = value;
    this.fingerprint = mix(this.fingerprint, (value.target.id << 4) | value.behaviour.code);
  }
}
