import { currentThread, type Steps } from "../../../explorer";
import type { Mutex } from "../../../impl/locks/mutex";
import { NO_OWNER, WAITERS } from "../../../impl/locks/owner-word";
import type { Task, WaitMode } from "../../../impl/locks/task";
import { once } from "../spec/once";
import { ensure, MutexModel } from "./model";

/** A mutex whose checks throw a ViolationError. `checkStep` must run after each step. */
export interface MonitoredMutex extends Mutex {
  /** Tasks that may wake out of turn, and so take a free mutex ahead of an older sleeper. */
  readonly mayWakeEarly: Set<Task>;
  checkStep(): void;
  checkAtRest(): void;
}

type MonitoredClass = new (...parameters: ConstructorParameters<typeof Mutex>) => MonitoredMutex;

/** Wraps a mutex class so that its calls and steps are held to the model. Task ids are thread indexes plus one. */
export const monitored = once((Subject: typeof Mutex): MonitoredClass => {
  return class extends Subject implements MonitoredMutex {
    readonly mayWakeEarly = new Set<Task>();
    private readonly model = new MutexModel();
    /** Tasks whose last call acquired. Each task reads and writes only its own entry, as with `slept`. */
    private readonly holding = new Set<Task>();
    private readonly slept = new Set<Task>();

    checkStep(): void {
      this.model.observe(this.word.value, currentThread().index + 1);
    }

    checkAtRest(): void {
      ensure(this.word.value === 0, "flags: the owner word is not zero at rest");
    }

    override *lock(task: Task, mode?: WaitMode): Steps<"ok" | "EINTR"> {
      const result = yield* super.lock(task, mode);
      this.checkReturn(task, result === "ok");
      return result;
    }

    override *tryLock(task: Task): Steps<boolean> {
      const acquired = yield* super.tryLock(task);
      this.checkReturn(task, acquired);
      ensure(this.model.holder !== NO_OWNER, "refinement: trylock failed on a free mutex");
      return acquired;
    }

    override *isLocked(): Steps<boolean> {
      const locked = yield* super.isLocked();
      ensure(locked === (this.model.holder !== NO_OWNER), "refinement: is_locked gave the wrong answer");
      return locked;
    }

    override *unlock(task: Task): Steps {
      this.model.unlocking.add(task.id);
      yield* super.unlock(task);
      this.checkStep();
      this.model.unlocking.delete(task.id);
      ensure(this.holding.delete(task), "misuse: an unlock by another task was accepted");
      ensure(this.model.holder !== task.id, "refinement: unlock returned and left its caller the holder");
    }

    protected override *attemptAfterSleep(task: Task, isFirst: boolean): Steps<boolean> {
      this.slept.add(task);
      const acquired = yield* super.attemptAfterSleep(task, isFirst);
      if (isFirst && !acquired) this.model.owed = task.id;
      return acquired;
    }

    protected override nextWaiter(): Task | undefined {
      const next = super.nextWaiter();
      ensure(next?.id === this.model.queue[0], "FIFO: unlock chose another than the oldest waiter");
      return next;
    }

    protected override *addWaiter(task: Task): Steps {
      this.model.queue.push(task.id);
      yield* super.addWaiter(task);
      yield* this.checkWaitersFlag();
    }

    protected override *removeWaiter(task: Task, acquired: boolean): Steps {
      const { model } = this;
      const place = model.queue.indexOf(task.id);
      if (this.slept.delete(task) && acquired && !this.mayWakeEarly.has(task)) {
        ensure(place === 0, "FIFO: a sleeper acquired ahead of an older one");
      }
      // A wake-up meant for this wait may yet arrive during the task's next one.
      this.mayWakeEarly.add(task);
      model.queue.splice(place, 1);
      if (model.owed === task.id) model.owed = NO_OWNER;
      yield* super.removeWaiter(task, acquired);
      yield* this.checkWaitersFlag();
    }

    /** A step of its own, so that the search orders it against every write of the word. */
    private *checkWaitersFlag(): Steps {
      const flagged = ((yield* this.word.read("check WAITERS")) & WAITERS) !== 0;
      const waiting = this.model.queue.length > 0;
      ensure(
        flagged === waiting,
        waiting ? "flags: waiters without WAITERS" : "flags: WAITERS on an empty list",
      );
    }

    private checkReturn(task: Task, acquired: boolean): void {
      this.checkStep();
      if (acquired) {
        ensure(!this.holding.has(task), "exclusion: the mutex was taken twice");
        this.holding.add(task);
      }
      ensure(
        this.holding.has(task) === (this.model.holder === task.id),
        "refinement: a call's result disagrees with who holds the mutex",
      );
    }
  };
});
