import { explore, minimize, replay } from "../../explorer";
import { Mutex } from "../../impl/locks/mutex";
import { Task } from "../../impl/locks/task";
import { MUTEX_SCENARIOS } from "../concurrent/mutex/scenarios";
import { MUTEX_MUTANTS } from "./mutex";

const SHOWS_AS = {
  "mutex-no-handoff": [/^overtaking/, 2],
  "mutex-handoff-without-pickup": [/taken twice/, 0],
  "mutex-stale-flags": [/WAITERS on an empty list/, 1],
  "mutex-stealer-erases-waiters": [/^flags/, 2],
};

test.each(MUTEX_MUTANTS)("$name is caught, minimized and replayed", ({ name, scenario, mutex }) => {
  const { program } = MUTEX_SCENARIOS.find((candidate) => candidate.name === scenario);
  const [message, preemptions] = SHOWS_AS[name];
  const { failure, minimal } = minimize(program(mutex), explore(program(mutex)).failure);
  expect({ ...failure, minimal }).toMatchObject({
    message: expect.stringMatching(message),
    preemptions,
    minimal: true,
  });
  expect(replay(program(mutex), failure.schedule).failure).toEqual(failure);
  expect(replay(program(Mutex), failure.schedule, { lenient: true }).verdict).toBe("pass");
});

test("with no monitor to stop it sooner, the stealer loses a wake-up", () => {
  const Stealer = MUTEX_MUTANTS.find(({ name }) => name === "mutex-stealer-erases-waiters").mutex;
  function* lockOnce(mutex, task) {
    yield* mutex.lock(task);
    yield* mutex.unlock(task);
  }
  const { failure } = explore(() => {
    const mutex = new Stealer("mutex");
    const threads = ["A", "B", "C"].map((name, index) => [name, lockOnce(mutex, new Task(index + 1, name))]);
    return { threads: Object.fromEntries(threads) };
  });
  expect(failure).toMatchObject({ kind: "deadlock", waits: [{ label: "sleep" }] });
});
