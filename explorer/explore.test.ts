import { lastzero, readers } from "../bench/explorer-programs";
import { currentThread, explore, minimize, newCell, newLock, replay } from "./index";

function* increment(counter) {
  yield counter.write((yield* counter.read("load")) + 1, "store");
}

function* incrementUnder(lock, counter) {
  yield lock.acquire();
  yield* increment(counter);
  yield lock.release();
}

const counting = (body) => () => {
  const [counter, lock] = [newCell("counter", 0), newLock("lock")];
  return {
    threads: { a: body(lock, counter), b: body(lock, counter) },
    final() {
      if (counter.value !== 2) throw new Error("lost an update");
    },
  };
};
const racy = counting((_lock, counter) => increment(counter));
const guarded = counting(incrementUnder);

function* steps(...list) {
  for (const step of list) yield step;
}

describe("verdicts", () => {
  test("a failure lists its steps", () => {
    expect(explore(racy).failure).toMatchObject({
      kind: "final",
      message: "lost an update",
      schedule: ["a", "b", "b", "a"],
      preemptions: 1,
      events: [
        { thread: "a", kind: "read", object: "counter", label: "load" },
        { thread: "b", kind: "read" },
        { thread: "b", kind: "write" },
        { thread: "a", kind: "write", object: "counter", label: "store" },
      ],
    });
    expect(explore(guarded)).toEqual({ verdict: "pass", executions: 2 });
  });

  test("an invariant sees a state that does not last, and who made it", () => {
    const { failure } = explore(() => {
      const x = newCell("x", 0);
      return {
        threads: { idle: steps(x.read()), flicker: steps(x.write(1), x.write(0)) },
        invariant() {
          if (x.value === 1) throw new Error(currentThread().name);
        },
      };
    });
    expect(failure).toMatchObject({ kind: "invariant", message: "flicker" });
  });

  test.each([
    ["executions", { maxExecutions: 63 }],
    ["steps", { maxSteps: 5 }],
    ["seconds", { maxSeconds: 0 }],
  ])("a spent budget of %s is no pass", (reason, budget) => {
    expect(explore(lastzero(5), budget)).toMatchObject({ verdict: "incomplete", reason });
  });

  test("a budget that just suffices is a pass", () => {
    expect(explore(readers(2), { maxExecutions: 4, maxSteps: 5 }).verdict).toBe("pass");
  });

  test.each([
    { maxSteps: -1 },
    { maxExecutions: 1.5 },
    { maxSeconds: NaN },
    { search: "bounded" },
    { search: "x" },
  ])("refuses the options %j", (options) => expect(() => explore(racy, options)).toThrow(RangeError));
});

describe("threads", () => {
  test("each learns which it is, even after a search inside it", () => {
    const seen = [];
    function* body(x) {
      yield x.read();
      expect(explore(guarded).verdict).toBe("pass");
      yield newCell("late", 0).read();
      seen.push(currentThread());
    }
    const result = explore(() => ({ threads: { a: body(newCell("x", 0)), b: () => body(newCell("y", 0)) } }));
    expect(result.verdict).toBe("pass");
    expect(seen).toEqual([
      { index: 0, name: "a" },
      { index: 1, name: "b" },
    ]);
    expect(currentThread).toThrow("outside a thread");
  });

  const outsider = newCell("outsider", 0);
  test.each([
    ["not a step", () => increment(newCell("x", 0))],
    ["made outside this execution", () => outsider.read()],
    ["without holding it", () => newLock("lock").release()],
  ])("misuse fails with '%s'", (message, step) => {
    const { failure } = explore(() => ({ threads: { a: steps(step()) } }));
    expect(failure).toMatchObject({ kind: "thread", message: expect.stringContaining(message) });
  });

  test("there may be 31 and no more", () => {
    expect(explore(readers(30), { maxExecutions: 50 }).executions).toBe(50);
    expect(() => explore(readers(31))).toThrow("at most 31");
  });
});

describe("blocking", () => {
  test("a deadlock names the cycle, and those who merely wait on it", () => {
    const { failure } = explore(() => {
      const [p, q, go] = [newLock("p"), newLock("q"), newCell("go", false)];
      const both = [p.acquireShared(), q.acquire("second"), q.release(), p.releaseShared(), go.write(true)];
      return {
        threads: {
          bystander: steps(go.waitUntil(Boolean)),
          a: steps(...both),
          b: steps(q.acquire(), p.acquire(), p.release(), q.release()),
        },
      };
    });
    expect(failure).toMatchObject({ kind: "deadlock", cycle: ["a", "b"] });
    expect(failure.waits).toEqual([
      { thread: "bystander", kind: "waitUntil", object: "go", heldBy: [] },
      { thread: "a", kind: "acquire", object: "q", label: "second", heldBy: ["b"] },
      { thread: "b", kind: "acquire", object: "p", heldBy: ["a"] },
    ]);
  });

  test("shared holders commute, and so do failed swaps", () => {
    const result = explore(() => {
      const [lock, x] = [newLock("lock"), newCell("x", 0)];
      const body = () => steps(lock.acquireShared(), x.compareAndSwap(1, 2), lock.releaseShared());
      return { threads: { a: body, b: body, c: body } };
    });
    expect(result).toEqual({ verdict: "pass", executions: 1 });
  });
});

describe("a program that is not deterministic", () => {
  test.each(["dpor", "unreduced"])("is found by %s when its steps change", (search) => {
    let runs = 0;
    const program = () => {
      const x = newCell("x", 0);
      return { threads: { a: steps(runs++ ? x.read() : x.write(1)), b: steps(x.write(2)) } };
    };
    expect(explore(program, { search }).failure.kind).toBe("nondeterminism");
  });

  test("is found when its failure does not repeat", () => {
    let runs = 0;
    const program = () => ({ threads: {}, final: () => expect(runs++).not.toBe(0) });
    expect(explore(program).failure.kind).toBe("nondeterminism");
  });
});

describe("partial searches", () => {
  const threeEach = () => {
    const body = () => steps(...[0, 1, 2].map(() => newCell("x", 0).read()));
    return { threads: { a: body, b: body } };
  };

  // Of the 20 ways to merge two runs of three, 2, 4, 8, 4 and 2 have 0 to 4 preemptions.
  test.each([...[2, 6, 14, 18].entries()])(
    "a bound of %i covers all %i schedules within it",
    (preemptions, executions) => {
      expect(explore(threeEach, { search: "bounded", preemptions })).toEqual({
        verdict: "incomplete",
        reason: "preemptions",
        executions,
      });
    },
  );

  test("a bound that cuts nothing is a pass", () => {
    expect(explore(threeEach, { search: "bounded", preemptions: 4 })).toEqual({
      verdict: "pass",
      executions: 20,
    });
  });

  test("sampling finds a race, repeats for a seed, and never passes", () => {
    const sample = (seed) => explore(racy, { search: "pct", seed });
    expect(sample(1).verdict).toBe("fail");
    expect(sample(1)).toEqual(sample(1));
    expect(new Set([1, 2, 3, 4, 5, 6].map((seed) => sample(seed).executions)).size).toBeGreaterThan(1);
    expect(explore(guarded, { search: "pct", seed: 1 })).toEqual({
      verdict: "incomplete",
      reason: "sampled",
      executions: 1000,
    });
  });
});

describe("replay", () => {
  test("repeats a failure from names or indexes", () => {
    const { failure } = explore(racy);
    expect(replay(racy, failure.schedule).failure).toEqual(failure);
    expect(replay(racy, [0, 1, 1, 0]).failure).toEqual(failure);
  });

  test.each([
    [["a", "z"], "step 2 names z, but the threads are a, b"],
    [["a", "b"], "at step 2, b waits for lock"],
    [[0, 0, 0, 0, 0], "at step 5, a has finished"],
    [["a"], "it ends after 1 steps, while a can still run"],
  ])("refuses %j", (schedule, message) => expect(() => replay(guarded, schedule)).toThrow(message));

  test("when lenient, runs an old schedule on the corrected program", () => {
    const result = replay(guarded, ["b", "a", "gone", "b"], { lenient: true });
    expect(result).toMatchObject({ verdict: "pass", preemptions: 0, schedule: [..."bbbbaaaa"] });
  });

  test("is incomplete when it runs out of steps", () => {
    expect(replay(guarded, [], { lenient: true, maxSteps: 3 })).toMatchObject({
      verdict: "incomplete",
      reason: "steps",
    });
  });
});

describe("minimize", () => {
  const { failure } = replay(racy, ["a", "b", "a", "b"]);

  test("finds the fewest preemptions", () => {
    expect(failure.preemptions).toBe(2);
    expect(minimize(racy, failure)).toMatchObject({
      minimal: true,
      failure: { preemptions: 1, kind: "final" },
    });
  });

  test("passes over other failures", () => {
    const same = ({ schedule }) => schedule[0] === "b";
    expect(minimize(racy, failure, { same }).failure.schedule).toEqual([..."baab"]);
  });

  test("says when its budget ran out", () => {
    expect(minimize(racy, failure, { maxExecutions: 1 })).toEqual({ failure, minimal: false });
  });
});
