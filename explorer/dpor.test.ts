import fc from "fast-check";
import { filesystem, indexer, lastzero, readers } from "../bench/explorer-programs";
import { Dpor } from "./dpor";
import { Execution } from "./execution";
import { collide, reading, writing } from "./footprint";
import { explore, newCell, newLock } from "./index";
import { Unreduced } from "./unreduced";

test.each([
  ["readers(8)", readers(8), 256],
  ["lastzero(5)", lastzero(5), 64],
  ["lastzero(10)", lastzero(10), 3328],
  ["indexer(12)", indexer(12), 8],
  ["indexer(15)", indexer(15), 4096],
  ["filesystem(16)", filesystem(16), 8],
  ["filesystem(19)", filesystem(19), 64],
])("%s takes exactly the known number of executions", (_name, program, executions) => {
  expect(explore(program)).toEqual({ verdict: "pass", executions });
});

const small = fc.nat(1);
const { instruction } = fc.letrec((tie) => {
  const block = fc.array(tie("instruction"), { maxLength: 2 });
  return {
    instruction: fc.oneof(
      { maxDepth: 2 },
      {
        weight: 5,
        arbitrary: fc.record({
          op: fc.constantFrom("read", "write", "write", "swap", "raise", "wait"),
          on: small,
          value: fc.nat(2),
        }),
      },
      { weight: 3, arbitrary: fc.record({ op: fc.constantFrom("locked", "shared"), on: small, block }) },
      { weight: 1, arbitrary: fc.record({ op: fc.constant("handOver"), on: small, value: small }) },
      { weight: 1, arbitrary: fc.record({ op: fc.constant("if"), on: small, value: small, block }) },
    ),
  };
});

const length = (block) =>
  block.reduce((sum, { op, block }) => sum + (block ? 2 + length(block) : op === "handOver" ? 4 : 1), 0);
const sources = (maxSteps) =>
  fc
    .array(fc.array(instruction, { minLength: 1, maxLength: 3 }), { minLength: 2, maxLength: 4 })
    .filter((threads) => length(threads.flat()) + threads.length <= maxSteps);

function* interpret(block, cell, lock) {
  for (const { op, on, value, block: inner } of block) {
    if (op === "read") yield cell(on).read();
    if (op === "write") yield cell(on).write(value);
    if (op === "swap") yield cell(on).compareAndSwap(value, (value + 1) % 3);
    if (op === "raise") yield cell(on).update((found) => Math.max(found, value));
    if (op === "wait") yield cell(on).waitUntil((found) => found !== value);
    if (op === "if" && (yield cell(on).read()) === value) yield* interpret(inner, cell, lock);
    if (op === "handOver") {
      yield lock(on).acquireShared();
      yield value ? lock(1 - on).acquire() : lock(1 - on).acquireShared();
      yield lock(on).releaseShared();
      yield value ? lock(1 - on).release() : lock(1 - on).releaseShared();
    }
    if (op === "locked" || op === "shared") {
      yield op === "locked" ? lock(on).acquire() : lock(on).acquireShared();
      yield* interpret(inner, cell, lock);
      yield op === "locked" ? lock(on).release() : lock(on).releaseShared();
    }
  }
}

const compile = (source, lazy) => () => {
  const [cells, locks] = [[], []];
  const cell = (index) => (cells[index] ??= newCell(`cell${index}`, 0));
  const lock = (index) => (locks[index] ??= newLock(`lock${index}`));
  if (!lazy) for (const index of [0, 1]) [cell, lock].forEach((make) => make(index));
  return { threads: Object.fromEntries(source.map((block, t) => [`t${t}`, interpret(block, cell, lock)])) };
};

/** Finer than the outcome: each step with the number of writes to its object before it. */
function classOf({ names, schedule, operations, found, fault }) {
  const [threads, versions] = [names.map(() => ""), {}];
  operations.forEach((operation, index) => {
    const { name } = operation.target;
    const before = versions[name] ?? 0;
    versions[name] = before + Number(operation.writes(found[index]));
    threads[schedule[index]] += ` ${operation.kind}:${name}@${before}`;
  });
  return `${threads.join("|")} ${fault?.kind}`;
}

function classes(program, strategy, describe = classOf) {
  const seen = [];
  for (let more = true; more;) {
    const execution = Execution.run(program, strategy, Infinity);
    if (!execution.redundant) seen.push(describe(execution));
    more = strategy.advance(execution);
  }
  return seen.sort();
}

const everyClass = (program) => [...new Set(classes(program, new Unreduced()))];
const runs = { seed: 5, numRuns: 250 };

test("on random programs, it runs each class of the unreduced search exactly once", () => {
  const property = fc.property(sources(14), (source) => {
    const program = compile(source, false);
    expect(classes(program, new Dpor())).toEqual(everyClass(program));
  });
  fc.assert(property, runs);
});

test("it misses no class when whichever thread comes first makes the objects", () => {
  const property = fc.property(sources(14), (source) => {
    const program = compile(source, true);
    expect([...new Set(classes(program, new Dpor()))]).toEqual(everyClass(program));
  });
  fc.assert(property, runs);
});

test("it misses no class when full wakeup trees give way to source sets", () => {
  const property = fc.property(sources(14), fc.nat(8), (source, capacity) => {
    const program = compile(source, false);
    expect([...new Set(classes(program, new Dpor(capacity)))]).toEqual(everyClass(program));
  });
  fc.assert(property, runs);
});

describe("steps that touch plain memory", () => {
  const location = fc.nat(2);
  /** What a step touches next depends on what it has just read. */
  const { touch } = fc.letrec((tie) => ({
    touch: fc.oneof(
      { maxDepth: 3 },
      fc.record({ set: location, value: fc.nat(2) }),
      fc.record({
        test: location,
        then: fc.option(tie("touch"), { freq: 2 }),
        otherwise: fc.option(tie("touch"), { freq: 2 }),
      }),
      fc.record({ first: tie("touch"), second: tie("touch") }),
    ),
  }));
  const step = fc.record({ lock: fc.constantFrom("", "", "", "acquire", "acquireShared"), touch });
  const programs = fc
    .array(fc.array(step, { minLength: 1, maxLength: 2 }), { minLength: 2, maxLength: 4 })
    .filter((threads) => threads.flat().reduce((sum, { lock }) => sum + (lock ? 2 : 1), 0) <= 8);

  const traced = (source) => () => {
    const [memory, idle, lock] = [[0, 0, 0], newCell("idle", 0), newLock("lock")];
    const touched = [];
    function run(touch) {
      if (!touch) return;
      if (touch.first) return [touch.first, touch.second].forEach(run);
      if ("test" in touch) {
        touched.push(reading(touch.test));
        return run(memory[touch.test] ? touch.then : touch.otherwise);
      }
      touched.push((memory[touch.set] === touch.value ? reading : writing)(touch.set));
      memory[touch.set] = touch.value;
    }
    function* thread(steps) {
      for (const { lock: way, touch } of steps) {
        yield way ? lock[way]() : idle.read();
        run(touch);
        if (way) yield way === "acquire" ? lock.release() : lock.releaseShared();
      }
    }
    return { threads: { ...source.map(thread) }, footprint: () => touched.splice(0) };
  };

  /** Each step with its footprint, and how many steps of each thread collided with it before. */
  function tracedClassOf(execution) {
    const { names, schedule, footprints } = execution;
    const threads = names.map(() => "");
    footprints.forEach((footprint, index) => {
      const rivals = schedule.filter((_, other) => other < index && collide(footprints[other], footprint));
      threads[schedule[index]] += ` ${footprint}@${rivals.sort()}`;
    });
    return `${threads.join("|")} ${classOf(execution)}`;
  }

  /** The first thread's step meets the third's only if it comes before the second's last. */
  const CONFLICTS_ONLY_WHEN_FIRST = [
    [{ test: 2, otherwise: { set: 0, value: 0 } }],
    [{ test: 0 }, { set: 2, value: 1 }],
    [{ set: 0, value: 1 }],
  ].map((touches) => touches.map((touch) => ({ touch })));

  test("each class of the unreduced search runs to its end exactly once", () => {
    const property = fc.property(programs, (source) => {
      const every = new Set(classes(traced(source), new Unreduced(), tracedClassOf));
      expect(classes(traced(source), new Dpor(), tracedClassOf)).toEqual([...every]);
    });
    fc.assert(property, { ...runs, examples: [[CONFLICTS_ONLY_WHEN_FIRST]] });
  });
});
