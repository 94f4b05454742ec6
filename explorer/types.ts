/** The method of a cell or a lock that made a step. */
export type StepKind =
  | "read"
  | "write"
  | "compareAndSwap"
  | "update"
  | "waitUntil"
  | "acquire"
  | "release"
  | "acquireShared"
  | "releaseShared";

/** One atomic action. It happens when a thread yields it; `yield*` also gives its result a type. */
export interface Step<T = unknown> {
  readonly kind: StepKind;
  [Symbol.iterator](): Iterator<Step, T, unknown>;
}

/** A thread, or a part of one that returns T. */
export type Steps<T = void> = Generator<Step, T, unknown>;

/** A shared variable. Treat its values as immutable, and pass it only pure functions. */
export interface Cell<T> {
  readonly name: string;
  /** A look that is no step, for invariants and final checks. */
  readonly value: T;
  read(label?: string): Step<T>;
  write(value: T, label?: string): Step<void>;
  /** Gives the value it found. One that fails counts as a read. */
  compareAndSwap(expected: T, value: T, label?: string): Step<T>;
  /** Gives the value it found. One that changes nothing counts as a read. */
  update(change: (value: T) => T, label?: string): Step<T>;
  /** Blocks until the value satisfies the predicate, and gives that value. */
  waitUntil(predicate: (value: T) => boolean, label?: string): Step<T>;
}

/** A lock with one exclusive holder or many shared ones. Only a holder may release it. */
export interface Lock {
  readonly name: string;
  acquire(label?: string): Step<void>;
  release(label?: string): Step<void>;
  acquireShared(label?: string): Step<void>;
  releaseShared(label?: string): Step<void>;
}

/** Called afresh for each execution. A thread or check fails the execution by throwing. */
export type Program = () => {
  threads: Record<string, Steps<unknown> | (() => Steps<unknown>)>;
  /** Runs after every step. */
  invariant?: () => void;
  /** Runs once every thread has returned. */
  final?: () => void;
};

/** A step that was taken, by names. */
export interface StepEvent {
  thread: string;
  kind: StepKind;
  object: string;
  label?: string;
}

/** A step that can never be taken. Nobody holds a cell. */
export interface Wait extends StepEvent {
  heldBy: string[];
}

/** The steps of one execution. */
export interface Trace {
  /** The thread that took each step. */
  schedule: string[];
  events: StepEvent[];
  /** Switches away from a thread that could have gone on. */
  preemptions: number;
}

/** An execution that went wrong, and how. */
export interface Failure extends Trace {
  kind: "thread" | "invariant" | "final" | "deadlock" | "nondeterminism";
  message: string;
  /** What was thrown, if anything. */
  error?: unknown;
  /** In a deadlock, every unfinished thread. Otherwise empty. */
  waits: Wait[];
  /** Threads that each wait for a lock held by the next. Empty if there are none, as in a lost wake-up. */
  cycle: string[];
}

/** Where a search stops, with the verdict "incomplete". */
export interface Budget {
  /** Unlimited by default, except that sampling stops at 1,000. */
  maxExecutions?: number;
  /** For one execution; 10,000 by default. */
  maxSteps?: number;
  maxSeconds?: number;
}

/** Which schedules to run. The default is "dpor". */
export type Search =
  | { search?: "dpor" }
  | { search: "unreduced" }
  | { search: "bounded"; preemptions: number }
  | { search: "pct"; seed: string | number; depth?: number };

/** Why a search that found nothing proves nothing. "preemptions": it covered all within its bound. */
export type Shortfall = "executions" | "steps" | "seconds" | "preemptions" | "sampled";

/** What a search came to. Only "pass" is a proof. */
export type Result = { executions: number } & (
  { verdict: "pass" } | { verdict: "fail"; failure: Failure } | { verdict: "incomplete"; reason: Shortfall }
);

/** A pass here speaks of this one schedule. */
export type Replay = Trace &
  ({ verdict: "pass" } | { verdict: "fail"; failure: Failure } | { verdict: "incomplete"; reason: "steps" });
