import type { Cell, Steps } from "../../explorer";
import { newCell } from "../../explorer/cell";
import type { Task } from "./task";

/** A task's node in the queue. */
export class Spinner {
  readonly next: Cell<Spinner | undefined>;
  readonly previous: Cell<Spinner | undefined>;
  readonly granted: Cell<boolean>;
  /** Not in Linux: it lets a loop that polls several cells block until another look could succeed. */
  private readonly news: Cell<boolean>;

  constructor(name: string) {
    this.next = newCell<Spinner | undefined>(`${name}.next`, undefined);
    this.previous = newCell<Spinner | undefined>(`${name}.previous`, undefined);
    this.granted = newCell(`${name}.granted`, false);
    this.news = newCell(`${name}.news`, true);
  }

  *notify(): Steps {
    yield this.news.update(() => true, "notify");
  }

  /** Comes between two looks of a polling loop. */
  *pause(): Steps {
    yield this.news.waitUntil((news) => news, "poll");
    yield this.news.write(false, "look again");
  }
}

/**
 * The optimistic spin queue (OSQ): a queue lock that lets one spinner at a time poll the mutex, and
 * that a spinner may leave from the middle when it has to give up its processor.
 */
export class SpinQueue {
  readonly tail: Cell<Spinner | undefined>;
  private readonly spinners = new Map<Task, Spinner>();

  constructor(name: string, tasks: readonly Task[]) {
    this.tail = newCell<Spinner | undefined>(`${name}.tail`, undefined);
    for (const task of tasks) this.spinners.set(task, new Spinner(`${name}.${task.name}`));
  }

  /** True if the task is now at the head, and must `leave`; false if it gave up (`osq_lock`). */
  *enter(task: Task): Steps<boolean> {
    const self = this.spinnerOf(task);
    yield self.granted.write(false, "reset");
    yield self.next.write(undefined, "reset");
    const previous = yield* this.join(self);
    if (!previous) return true;
    yield* this.link(previous, self);
    // The last look of a spin. The earlier ones change nothing, and patience may end after any.
    return (yield* self.granted.read("spin for a turn")) || (yield* this.withdraw(self, previous));
  }

  /** Passes the turn on (`osq_unlock`). */
  *leave(task: Task): Steps {
    const next = yield* this.detachNext(this.spinnerOf(task), undefined);
    if (!next) return;
    yield next.granted.write(true, "pass the turn");
    yield* next.notify();
  }

  /** Gives the predecessor, if there is one. */
  protected *join(self: Spinner): Steps<Spinner | undefined> {
    return yield* this.tail.update(() => self, "join the spin queue");
  }

  /** True if the turn came before the spinner could get out. */
  private *withdraw(self: Spinner, previous: Spinner): Steps<boolean> {
    while ((yield* previous.next.compareAndSwap(self, undefined, "unlink")) !== self) {
      if (yield* self.granted.read("check for a late turn")) return true;
      const latest = (yield* self.previous.read("find the new predecessor"))!;
      if (latest === previous) yield* self.pause();
      previous = latest;
    }
    const next = yield* this.detachNext(self, previous);
    if (next) {
      yield* this.link(previous, next);
      yield* next.notify();
    }
    return false;
  }

  /** Takes the successor; if there is none, moves the tail back to `previous` (`osq_wait_next`). */
  private *detachNext(self: Spinner, previous: Spinner | undefined): Steps<Spinner | undefined> {
    while ((yield* this.tail.compareAndSwap(self, previous, "leave the tail")) !== self) {
      const next = yield* self.next.update(() => undefined, "take the successor");
      if (next) return next;
      yield* self.pause();
    }
    if (previous) yield* previous.notify();
    return undefined;
  }

  private *link(previous: Spinner, next: Spinner): Steps {
    yield next.previous.write(previous, "link back");
    yield previous.next.write(next, "link forward");
    yield* previous.notify();
  }

  private spinnerOf(task: Task): Spinner {
    const spinner = this.spinners.get(task);
    if (!spinner) throw new Error(`${task.name} is not among the tasks that this queue was made for.`);
    return spinner;
  }
}
