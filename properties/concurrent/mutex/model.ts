import { HANDOFF, NO_OWNER, ownerOf, PICKUP, WAITERS } from "../../../impl/locks/owner-word";
import { CONCURRENT_RULES } from "../../../model/concurrent-rules";
import { ViolationError } from "../spec/violation";

/** Fails the execution, as a violation of the mutex's protocol, unless the condition holds. */
export function ensure(holds: boolean, otherwise: string): void {
  if (!holds) throw new ViolationError(CONCURRENT_RULES.mutex, otherwise);
}

/**
 * The simple lock, whose holder is the task in the owner word, and the order of those who wait.
 *
 * Partial-order reduction keeps the order of the writes to one cell and of the holders of one lock.
 * So the holder changes only with the word, the queue only under wait_lock, and no check compares them.
 */
export class MutexModel {
  holder = NO_OWNER;
  /** Tasks on the wait list, oldest first. */
  readonly queue: number[] = [];
  /** The first waiter, once it has woken and lost. */
  owed = NO_OWNER;
  /** Tasks inside a call of unlock. */
  readonly unlocking = new Set<number>();
  private word = 0;

  /** Follows a step by `actor`: it must be a release, an acquisition, both (a handoff) or neither. */
  observe(word: number, actor: number): void {
    if (word === this.word) return;
    this.word = word;
    const owner = ownerOf(word);
    if (word & (HANDOFF | PICKUP)) {
      ensure(
        owner !== NO_OWNER && (word & WAITERS) !== 0,
        "flags: HANDOFF or PICKUP without an owner and a waiter",
      );
      ensure(!(word & HANDOFF && word & PICKUP), "flags: HANDOFF and PICKUP at once");
    }
    if (owner === this.holder) return;
    if (this.holder === NO_OWNER) ensure(owner === actor, "refinement: one task acquired for another");
    else
      ensure(
        this.holder === actor && this.unlocking.has(actor),
        "refinement: the holder lost the mutex without unlocking it",
      );
    this.holder = owner;
    if (owner === NO_OWNER) return;
    ensure(
      this.owed === NO_OWNER || this.owed === owner,
      "overtaking: the first waiter woke, lost, and was overtaken again",
    );
    this.owed = NO_OWNER;
  }
}
