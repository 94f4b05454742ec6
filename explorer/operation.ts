import { active, type Context } from "./context";
import type { Step, StepKind } from "./types";

/** A cell or a lock. */
export class Shared<T = unknown> {
  readonly home: Context | undefined = active.context;
  /** Order of creation: two executions agree on it only for objects made before they part. */
  readonly id: number = this.home ? this.home.objects++ : -1;

  constructor(
    readonly name: string,
    public value: T,
  ) {}

  holders(): readonly number[] {
    return [];
  }
}

/** What one kind of step does. `found` is the object's value just before the step. */
export interface Behaviour {
  kind: StepKind;
  /** Stands for the kind in fingerprints. */
  code: number;
  /** Absent if the step never blocks. */
  admits: ((found: unknown, operation: Operation) => boolean) | undefined;
  /** Two steps on one object commute unless either writes. */
  writes(found: unknown, operation: Operation): boolean;
  perform(operation: Operation, thread: number): unknown;
}

/** Every kind of step has this one shape, which keeps the scheduler's loop monomorphic. */
export class Operation<T = unknown> implements Step<T> {
  constructor(
    readonly behaviour: Behaviour,
    readonly target: Shared,
    readonly label: string | undefined,
    readonly operand?: unknown,
    readonly expected?: unknown,
  ) {}

  get kind(): StepKind {
    return this.behaviour.kind;
  }

  admits(found: unknown): boolean {
    const { admits } = this.behaviour;
    return admits === undefined || admits(found, this);
  }

  writes(found: unknown): boolean {
    return this.behaviour.writes(found, this);
  }

  *[Symbol.iterator](): Iterator<Step, T, unknown> {
    return (yield this) as T;
  }
}

let kinds = 0;

/** Defines a kind of step. */
export function behaviour(
  kind: StepKind,
  { admits, writes, perform }: Pick<Behaviour, "writes" | "perform"> & Partial<Pick<Behaviour, "admits">>,
): Behaviour {
  return { kind, code: ++kinds, admits, writes, perform };
}
