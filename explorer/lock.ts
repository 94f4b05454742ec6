import { behaviour, Operation, Shared } from "./operation";
import type { Lock, Step } from "./types";

const EXCLUSIVE = -1;

/** Blocks until nobody holds the lock. */
export const ACQUIRE = behaviour("acquire", {
  admits: (found) => found === 0,
  writes: () => true,
  perform: ({ target }, thread) => (target as SharedLock).enter(thread, true),
});

/** Blocks while a thread holds the lock alone. */
export const ACQUIRE_SHARED = behaviour("acquireShared", {
  admits: (found) => found !== EXCLUSIVE,
  writes: () => false,
  perform: ({ target }, thread) => (target as SharedLock).enter(thread, false),
});

const RELEASE = behaviour("release", {
  writes: () => true,
  perform: ({ target }, thread) => (target as SharedLock).leave(thread, true),
});

const RELEASE_SHARED = behaviour("releaseShared", {
  writes: () => false,
  perform: ({ target }, thread) => (target as SharedLock).leave(thread, false),
});

/** Its value is the number of shared holders, or EXCLUSIVE. */
class SharedLock extends Shared<number> implements Lock {
  private readonly threads: number[] = [];

  acquire(label?: string): Step<void> {
    return new Operation(ACQUIRE, this, label);
  }

  release(label?: string): Step<void> {
    return new Operation(RELEASE, this, label);
  }

  acquireShared(label?: string): Step<void> {
    return new Operation(ACQUIRE_SHARED, this, label);
  }

  releaseShared(label?: string): Step<void> {
    return new Operation(RELEASE_SHARED, this, label);
  }

  override holders(): readonly number[] {
    return this.threads;
  }

  enter(thread: number, exclusive: boolean): void {
    this.threads.push(thread);
    this.value = exclusive ? EXCLUSIVE : this.threads.length;
  }

  leave(thread: number, exclusive: boolean): void {
    const { threads } = this;
    const place = threads.indexOf(thread);
    if (place < 0 || exclusive !== (this.value === EXCLUSIVE)) {
      throw new Error(`Released ${this.name} without holding it ${exclusive ? "exclusively" : "shared"}.`);
    }
    threads[place] = threads[threads.length - 1];
    threads.pop();
    this.value = threads.length;
  }
}

/** How the thread that is taking a step holds the lock, if it does. */
export function holdOn(lock: Lock): "exclusive" | "shared" | undefined {
  const state = lock as SharedLock;
  if (!state.holders().includes(state.home!.running)) return undefined;
  return state.value === EXCLUSIVE ? "exclusive" : "shared";
}

/** Call it in a program's setup or in a thread. The name is for reports and need not be unique. */
export function newLock(name: string): Lock {
  return new SharedLock(name, 0);
}
