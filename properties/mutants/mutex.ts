import type { Steps } from "../../explorer";
import { Mutex } from "../../impl/locks/mutex";
import { NO_OWNER, ownerOf, ownerWord, WAITERS } from "../../impl/locks/owner-word";
import type { Task } from "../../impl/locks/task";

/** A subclass of the mutex with a step or two replaced. */
export interface MutexMutant {
  name: string;
  says: string;
  /** The name of the mutex scenario that catches it. */
  scenario: string;
  mutex: typeof Mutex;
}

class NoHandoff extends Mutex {
  protected override *attemptAfterSleep(task: Task): Steps<boolean> {
    return yield* this.attempt(task, false);
  }
}

class HandoffWithoutPickup extends Mutex {
  protected override *handOff(next: Task | undefined): Steps {
    yield this.word.update((word) => ownerWord(next?.id ?? NO_OWNER, word & WAITERS), "hand off");
  }

  /** With no PICKUP, a task that has slept can only take its own name in the word for a handoff. */
  protected override *attemptAfterSleep(task: Task, isFirst: boolean): Steps<boolean> {
    if (yield* super.attemptAfterSleep(task, isFirst)) return true;
    return ownerOf(yield* this.word.read("was it handed to me")) === task.id;
  }
}

class FlagsOutliveInterruptedWaiter extends Mutex {
  protected override *removeWaiter(task: Task, acquired: boolean): Steps {
    yield* acquired ? super.removeWaiter(task, acquired) : this.unlist(task);
  }
}

class StealerErasesWaiters extends Mutex {
  protected override *steal(task: Task): Steps<boolean> {
    const take = (word: number): number => (ownerOf(word) === NO_OWNER ? ownerWord(task.id, 0) : word);
    return ownerOf(yield* this.word.update(take, "try")) === NO_OWNER;
  }
}

/** Each is a fault that a real mutex has had. */
export const MUTEX_MUTANTS: readonly MutexMutant[] = [
  {
    name: "mutex-no-handoff",
    says: "A waiter that wakes and loses never asks for a handoff, so it can be overtaken without end (Linux, 2016).",
    scenario: "mutex-relock",
    mutex: NoHandoff,
  },
  {
    name: "mutex-handoff-without-pickup",
    says: "A handoff looks like ownership, so an owner that locks again and wakes takes the mutex twice (Linux, 2017).",
    scenario: "mutex-lock-twice",
    mutex: HandoffWithoutPickup,
  },
  {
    name: "mutex-stale-flags",
    says: "The flags stay after a signal takes the last waiter, leaving WAITERS on an empty list (Linux, 2021).",
    scenario: "mutex-interrupt",
    mutex: FlagsOutliveInterruptedWaiter,
  },
  {
    name: "mutex-stealer-erases-waiters",
    says: "A task that steals the mutex erases WAITERS, so its unlock wakes nobody (musl).",
    scenario: "mutex-three",
    mutex: StealerErasesWaiters,
  },
];
