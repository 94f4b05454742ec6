import { explore } from "../../explorer";
import { Mutex } from "./mutex";
import { SpinQueue } from "./spin-queue";
import { Task } from "./task";

const program = (bodies) => () => {
  const tasks = bodies.map((_, index) => new Task(index + 1, `t${index}`));
  const mutex = new Mutex("mutex", new SpinQueue("osq", tasks));
  return { threads: Object.fromEntries(tasks.map((task, index) => [task.name, bodies[index](mutex, task)])) };
};

test("locking twice deadlocks", () => {
  function* twice(mutex, task) {
    yield* mutex.lock(task);
    yield* mutex.lock(task);
  }
  expect(explore(program([twice])).failure).toMatchObject({ kind: "deadlock", waits: [{ label: "sleep" }] });
});

test("unlocking a free mutex throws", () => {
  const { failure } = explore(program([(mutex, task) => mutex.unlock(task)]));
  expect(failure.message).toBe("t0 unlocked mutex, which it does not own.");
});

test("a pending signal does not stop a task from taking a free mutex", () => {
  const results = [];
  function* signalled(mutex, task) {
    yield* task.signal(false);
    results.push(yield* mutex.lock(task, "interruptible"), yield* mutex.lock(task, "interruptible"));
  }
  explore(program([signalled]));
  expect(results).toEqual(["ok", "EINTR"]);
});
