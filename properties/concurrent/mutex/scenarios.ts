import { type Cell, currentThread, newCell, type Program, type Steps } from "../../../explorer";
import type { Mutex } from "../../../impl/locks/mutex";
import { type Spinner, SpinQueue } from "../../../impl/locks/spin-queue";
import { Task, type WaitMode } from "../../../impl/locks/task";
import { ensure } from "./model";
import { monitored, type MonitoredMutex } from "./monitor";

/** A program that tests the mutex, or a class derived from it. */
export interface MutexScenario {
  name: string;
  title: string;
  slow?: boolean;
  program(MutexClass: typeof Mutex): Program;
}

/** What the threads of one execution share. */
interface Shared {
  mutex: MonitoredMutex;
  tasks: Task[];
  /** Whether some task is in its critical section. */
  inside: Cell<boolean>;
}

/** What one thread does. */
type ThreadBody = (shared: Shared, self: Task) => Steps;

const NAMES = ["A", "B", "C", "D"];

function programOf(bodies: ThreadBody[], { spinning }: { spinning: boolean }): MutexScenario["program"] {
  return (MutexClass) => {
    const Monitored = monitored(MutexClass);
    return () => {
      const tasks = bodies.map((_, index) => new Task(index + 1, NAMES[index]));
      const mutex = new Monitored("mutex", spinning ? new SpinQueue("osq", tasks) : undefined);
      const shared = { mutex, tasks, inside: newCell("inside", false) };
      return {
        threads: Object.fromEntries(tasks.map((task, index) => [task.name, bodies[index](shared, task)])),
        invariant: () => mutex.checkStep(),
        final: () => mutex.checkAtRest(),
      };
    };
  };
}

function* work(inside: Cell<boolean>): Steps {
  ensure(!(yield* inside.update(() => true, "enter")), "exclusion: two tasks are in the critical section");
  yield inside.write(false, "leave");
}

function* workThenUnlock({ mutex, inside }: Shared, self: Task): Steps {
  yield* work(inside);
  yield* mutex.unlock(self);
}

function* locker(shared: Shared, self: Task): Steps {
  ensure((yield* shared.mutex.lock(self)) === "ok", "signals: an uninterruptible wait gave EINTR");
  yield* workThenUnlock(shared, self);
}

const relocker = (rounds: number): ThreadBody =>
  function* (shared, self) {
    for (let round = 0; round < rounds; round++) yield* locker(shared, self);
  };

function* tryLocker(shared: Shared, self: Task): Steps {
  yield* shared.mutex.isLocked();
  if (yield* shared.mutex.tryLock(self)) yield* workThenUnlock(shared, self);
}

const waiter = (mode: WaitMode, { mayFail }: { mayFail: boolean }): ThreadBody =>
  function* (shared, self) {
    if ((yield* shared.mutex.lock(self, mode)) === "ok") yield* workThenUnlock(shared, self);
    else ensure(mayFail, `signals: a ${mode} wait gave EINTR for a signal that it must ignore`);
  };

/** Wakes or signals the first task. */
const signaller = (...acts: ("wake" | "signal" | "kill")[]): ThreadBody =>
  function* ({ mutex, tasks: [target] }) {
    mutex.mayWakeEarly.add(target);
    for (const act of acts) yield* act === "wake" ? target.wake() : target.signal(act === "kill");
  };

/** The second lock could never succeed, so only a signal lets the scenario end. */
const doubleLocker = (mode: WaitMode): ThreadBody =>
  function* (shared, self) {
    yield* shared.mutex.lock(self);
    yield* shared.mutex.lock(self, mode);
    yield* workThenUnlock(shared, self);
  };

/** The monitor fails any such unlock that returns. */
function* foreignUnlocker({ mutex }: Shared, self: Task): Steps {
  try {
    yield* mutex.unlock(self);
  } catch (error) {
    if (!(error as Error).message.includes("does not own")) throw error;
  }
}

function* queueOnce(queue: SpinQueue, inside: Cell<boolean>, self: Task): Steps {
  if (!(yield* queue.enter(self))) return;
  yield* work(inside);
  yield* queue.leave(self);
}

/** The tasks are alike, so fixing the order in which they join leaves out only mirror images. */
class JoinedInTurn extends SpinQueue {
  private readonly turn = newCell("turn", 0);

  protected override *join(self: Spinner): Steps<Spinner | undefined> {
    const { index } = currentThread();
    yield this.turn.waitUntil((turn) => turn === index, "wait to join");
    const previous = yield* super.join(self);
    yield this.turn.write(index + 1, "let the next task join");
    return previous;
  }
}

const threeOn =
  (Queue: typeof SpinQueue): Program =>
  () => {
    const tasks = NAMES.slice(0, 3).map((name, index) => new Task(index + 1, name));
    const [queue, inside] = [new Queue("osq", tasks), newCell("inside", false)];
    return {
      threads: Object.fromEntries(tasks.map((task) => [task.name, queueOnce(queue, inside, task)])),
      final: () => ensure(queue.tail.value === undefined, "spin queue: not empty at rest"),
    };
  };

const interruptible = waiter("interruptible", { mayFail: true });
const SPINNING = { spinning: true };
const SLEEPING = { spinning: false };

/** Those that are not slow are part of the default `explore`. */
export const MUTEX_SCENARIOS: readonly MutexScenario[] = [
  { name: "mutex-two", title: "Two tasks lock and unlock", program: programOf([locker, locker], SPINNING) },
  {
    name: "mutex-three",
    title: "Three tasks lock and unlock, without spinning",
    program: programOf([locker, locker, locker], SLEEPING),
  },
  {
    name: "mutex-three-spinning",
    title: "Three tasks lock and unlock, with spinning and its queue",
    slow: true,
    program: programOf([locker, locker, locker], SPINNING),
  },
  {
    name: "mutex-spin-queue",
    title: "Three tasks join the spin queue, and may leave it from the middle",
    slow: true,
    program: () => threeOn(SpinQueue),
  },
  {
    name: "mutex-spin-queue-in-turn",
    title: "The same, where they join in a fixed order",
    program: () => threeOn(JoinedInTurn),
  },
  {
    name: "mutex-relock",
    title: "One task locks three times in a row while another waits",
    program: programOf([relocker(3), locker], SLEEPING),
  },
  {
    name: "mutex-trylock",
    title: "is_locked and trylock race with two lockers",
    program: programOf([locker, locker, tryLocker], SLEEPING),
  },
  {
    name: "mutex-interrupt",
    title: "A signal races with an interruptible wait",
    program: programOf([interruptible, locker, signaller("signal")], SPINNING),
  },
  {
    name: "mutex-interrupt-three",
    title: "A signal races with an interruptible wait and two lockers",
    slow: true,
    program: programOf([interruptible, locker, locker, signaller("signal")], SLEEPING),
  },
  {
    name: "mutex-killable",
    title: "A killable wait ignores an ordinary signal",
    program: programOf([waiter("killable", { mayFail: false }), locker, signaller("signal")], SPINNING),
  },
  {
    name: "mutex-kill",
    title: "A fatal signal ends a killable wait that nothing else would",
    program: programOf([doubleLocker("killable"), signaller("kill")], SPINNING),
  },
  {
    name: "mutex-uninterruptible",
    title: "A plain wait outlasts a spurious wake-up and a fatal signal",
    program: programOf([locker, locker, signaller("wake", "kill")], SPINNING),
  },
  {
    name: "mutex-lock-twice",
    title: "The owner locks again, wakes spuriously, and is freed only by a signal",
    program: programOf([doubleLocker("interruptible"), signaller("wake", "signal")], SPINNING),
  },
  {
    name: "mutex-foreign-unlock",
    title: "A task unlocks a mutex that it does not own",
    program: programOf([locker, locker, foreignUnlocker], SPINNING),
  },
];
