import { behaviour, Operation, Shared } from "./operation";
import type { Cell, Step } from "./types";

const call = (found: unknown, { operand }: Operation): unknown =>
  (operand as (value: unknown) => unknown)(found);

function exchange(target: Shared, value: unknown): unknown {
  const found = target.value;
  target.value = value;
  return found;
}

const READ = behaviour("read", { writes: () => false, perform: ({ target }) => target.value });

const WRITE = behaviour("write", {
  writes: () => true,
  perform: ({ target, operand }) => void exchange(target, operand),
});

const COMPARE_AND_SWAP = behaviour("compareAndSwap", {
  writes: (found, { expected }) => Object.is(found, expected),
  perform: ({ target, operand, expected }) =>
    Object.is(target.value, expected) ? exchange(target, operand) : target.value,
});

const UPDATE = behaviour("update", {
  writes: (found, operation) => !Object.is(call(found, operation), found),
  perform: (operation) => exchange(operation.target, call(operation.target.value, operation)),
});

const WAIT_UNTIL = behaviour("waitUntil", {
  admits: (found, operation) => Boolean(call(found, operation)),
  writes: READ.writes,
  perform: READ.perform,
});

class SharedCell<T> extends Shared<T> implements Cell<T> {
  read(label?: string): Step<T> {
    return new Operation(READ, this, label);
  }

  write(value: T, label?: string): Step<void> {
    return new Operation(WRITE, this, label, value);
  }

  compareAndSwap(expected: T, value: T, label?: string): Step<T> {
    return new Operation(COMPARE_AND_SWAP, this, label, value, expected);
  }

  update(change: (value: T) => T, label?: string): Step<T> {
    return new Operation(UPDATE, this, label, change);
  }

  waitUntil(predicate: (value: T) => boolean, label?: string): Step<T> {
    return new Operation(WAIT_UNTIL, this, label, predicate);
  }
}

/** Call it in a program's setup or in a thread. The name is for reports and need not be unique. */
export function newCell<T>(name: string, value: T): Cell<T> {
  return new SharedCell(name, value);
}
