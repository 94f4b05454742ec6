import type { Cell, Lock, Steps } from "../../explorer";
import { newCell } from "../../explorer/cell";
import { newLock } from "../../explorer/lock";
import { FLAGS, HANDOFF, NO_OWNER, ownerOf, ownerWord, PICKUP, WAITERS } from "./owner-word";
import type { SpinQueue } from "./spin-queue";
import type { Task, WaitMode } from "./task";

/**
 * The Linux mutex, one shared access a step. Each compare-and-swap retry loop is a single `update`,
 * since its failed rounds change nothing. Without a spin queue it never spins, as on one processor.
 */
export class Mutex {
  readonly word: Cell<number>;
  protected readonly waitLock: Lock;
  /** Guarded by waitLock. */
  protected readonly waiters: Task[] = [];
  /** The head of the list, which a waiter reads without waitLock. */
  private readonly first: Cell<Task | undefined>;

  constructor(
    readonly name: string,
    private readonly spinQueue?: Pick<SpinQueue, "enter" | "leave">,
  ) {
    this.word = newCell(`${name}.owner`, 0);
    this.waitLock = newLock(`${name}.wait_lock`);
    this.first = newCell<Task | undefined>(`${name}.first`, undefined);
  }

  /** Only an interruptible or killable wait can give EINTR (`__mutex_lock_common`). */
  *lock(task: Task, mode: WaitMode = "uninterruptible"): Steps<"ok" | "EINTR"> {
    if ((yield* this.word.compareAndSwap(0, ownerWord(task.id, 0), "fast lock")) === 0) return "ok";
    if ((yield* this.steal(task)) || (yield* this.spinInQueue(task))) return "ok";
    yield this.waitLock.acquire();
    const acquired = (yield* this.steal(task)) || (yield* this.wait(task, mode));
    yield this.waitLock.release();
    return acquired ? "ok" : "EINTR";
  }

  /** True if it took the mutex. It never waits (`mutex_trylock`). */
  *tryLock(task: Task): Steps<boolean> {
    return yield* this.steal(task);
  }

  *isLocked(): Steps<boolean> {
    return ownerOf(yield* this.word.read("is locked")) !== NO_OWNER;
  }

  /** Throws, and changes nothing, unless the task is the owner (`__mutex_unlock_slowpath`). */
  *unlock(task: Task): Steps {
    const mine = ownerWord(task.id, 0);
    const seen = yield* this.word.compareAndSwap(mine, 0, "fast unlock");
    if (seen === mine) return;
    if (ownerOf(seen) !== task.id)
      throw new Error(`${task.name} unlocked ${this.name}, which it does not own.`);

    const found = yield* this.word.update((word) => (word & HANDOFF ? word : word & FLAGS), "release");
    if (!(found & (WAITERS | HANDOFF))) return;
    yield this.waitLock.acquire();
    const next = this.nextWaiter();
    if (found & HANDOFF) yield* this.handOff(next);
    yield this.waitLock.release();
    if (next) yield* next.wake();
  }

  /** One attempt to take a mutex that is free or was handed to this task (`__mutex_trylock_common`). */
  protected *attempt(task: Task, askForHandoff: boolean): Steps<boolean> {
    const available = (word: number): boolean => this.isAvailable(word, task);
    const change = (word: number): number => {
      if (available(word)) return ownerWord(task.id, word & FLAGS & ~PICKUP);
      return askForHandoff && !(word & PICKUP) ? word | HANDOFF : word;
    };
    return available(yield* this.word.update(change, askForHandoff ? "try, or ask for a handoff" : "try"));
  }

  private isAvailable(word: number, task: Task): boolean {
    return ownerOf(word) === (word & PICKUP ? task.id : NO_OWNER);
  }

  /** An attempt by a task that is not on the wait list, and may overtake those who are. */
  protected *steal(task: Task): Steps<boolean> {
    return yield* this.attempt(task, false);
  }

  protected *attemptAfterSleep(task: Task, isFirst: boolean): Steps<boolean> {
    return yield* this.attempt(task, isFirst);
  }

  protected nextWaiter(): Task | undefined {
    return this.waiters[0];
  }

  /** There may be nobody left to hand it to, if a signal took the waiter that asked (`__mutex_handoff`). */
  protected *handOff(next: Task | undefined): Steps {
    const given = next ? ownerWord(next.id, PICKUP) : 0;
    yield this.word.update((word) => given | (word & WAITERS), "hand off");
  }

  protected *addWaiter(task: Task): Steps {
    if (this.waiters.push(task) > 1) return;
    yield this.first.write(task, "become first");
    yield this.word.update((word) => word | WAITERS, "set WAITERS");
  }

  protected *removeWaiter(task: Task, _acquired: boolean): Steps {
    yield* this.unlist(task);
    if (this.waiters.length === 0) yield this.word.update((word) => word & ~FLAGS, "clear the flags");
  }

  protected *unlist(task: Task): Steps {
    const place = this.waiters.indexOf(task);
    this.waiters.splice(place, 1);
    if (place === 0) yield this.first.write(this.waiters[0], "leave the list");
  }

  /** Starts and ends holding waitLock. False if a signal ended the wait. */
  private *wait(task: Task, mode: WaitMode): Steps<boolean> {
    yield* this.addWaiter(task);
    yield* task.prepareToSleep();
    let acquired = false;
    while (!acquired) {
      // The attempt comes first, so that a signal never makes a waiter drop a mutex handed to it.
      acquired = yield* this.attempt(task, false);
      if (acquired || (yield* task.mustStopWaiting(mode))) break;
      yield this.waitLock.release();
      acquired = yield* this.sleepThenContend(task, mode);
      yield this.waitLock.acquire();
    }
    yield* this.removeWaiter(task, acquired);
    return acquired;
  }

  private *sleepThenContend(task: Task, mode: WaitMode): Steps<boolean> {
    yield* task.sleep(mode);
    const isFirst = (yield* this.first.read("am I first")) === task;
    yield* task.prepareToSleep();
    if (yield* this.attemptAfterSleep(task, isFirst)) return true;
    // The first waiter spins without queueing.
    return isFirst && this.spinQueue !== undefined && (yield* this.attempt(task, false));
  }

  /**
   * A spin tries again whenever the owner changes, and may give up after any try. Tries that fail
   * change nothing, so the last one stands for a spin of any length (`mutex_optimistic_spin`).
   */
  private *spinInQueue(task: Task): Steps<boolean> {
    if (!this.spinQueue || !(yield* this.spinQueue.enter(task))) return false;
    const acquired = yield* this.steal(task);
    yield* this.spinQueue.leave(task);
    return acquired;
  }
}
