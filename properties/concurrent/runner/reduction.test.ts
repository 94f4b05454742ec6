import { compareDependence } from "../../../bench/compare-dependence";
import { kill, sitesIn } from "../../../bench/kill-lock-mutant";
import { explore } from "../../../explorer";
import { causalOrder } from "../../../explorer/causal-order";
import { CALLS } from "../../../impl/calls/table";
import { Mutex } from "../../../impl/locks/mutex";
import { formatMutation, mutatedParts, mutationsOf } from "../../mutants/locking";
import { BUILT_INS } from "../scenarios/built-in";
import { SMALL_TREE } from "../scenarios/calls";
import { pairs } from "../scenarios/enumerate";
import { mkdir, mkfile, racing, rename, stat } from "../scenarios/notation";
import { InterleavedTarget } from "./interleaved-target";
import { Race } from "./race";
import { searchSchedules } from "./search-schedules";

const raceOf = (steps, parts = {}, header = {}) =>
  new Race(
    "t",
    { header: { vfscheck: 1, subject: "fs", ...header }, steps },
    new InterleavedTarget("t", {}, { parts }),
  );
const builtIn = (name) => BUILT_INS.find((scenario) => scenario.name === name);
const every = (nth, items) => [...items].filter((_, i) => i % nth === 0);

/** Gives what each scenario came to, unless it was too large for the single cell. */
function compareWithSingleCell(races, maxExecutions = 60) {
  return races.flatMap((race) => {
    const both = compareDependence(race, maxExecutions);
    if (!both) return [];
    const { steps } = race.trace;
    expect({ steps, answers: both.byObject }).toEqual({ steps, answers: both.singleCell });
    return [both.singleCell];
  });
}

const withLooks = (steps) => [...steps, { call: { op: "readdir", path: "/" } }, { call: stat("/c/x") }];

describe("dependence by object gives the answers of the single cell", () => {
  test("on pairs, warm and cold", () => {
    const all = [...every(23, pairs(SMALL_TREE, "warm")), ...every(211, pairs(SMALL_TREE, "cold"))];
    const compared = compareWithSingleCell(all.map((steps) => raceOf(withLooks(steps))));
    expect(compared.filter((answers) => answers.length > 1).length).toBeGreaterThan(20);
  });

  test("on the registry", () => {
    const traces = every(3, builtIn("pairs-registry").traces());
    const compared = compareWithSingleCell(traces.map(({ header, steps }) => raceOf(steps, {}, header)));
    expect(compared.filter((answers) => answers.length > 1).length).toBeGreaterThan(5);
  });

  test.each([
    ["link", "the child", "link-unlink"],
    ["unlink", "the child", "link-unlink"],
    ["mkdir", "the parent", "mkdir-rmdir"],
    ["rmdir", "the child", "mkdir-rmdir"],
    ["rmdir", "the parent", "rename-rmdir-source"],
    ["rename", "the parent", "rename-rmdir-source"],
    ["rename", "the rename mutex", "rename-loop-apart"],
    ["open", "the parent", "create-create-unlink"],
  ])("when %s drops its lock of %s, in %s", (op, role, name) => {
    const [{ steps }] = builtIn(name).traces();
    const race = raceOf(steps, mutatedParts({ op, role, change: "dropped" }));
    expect(compareWithSingleCell([race], 2000)).toHaveLength(1);
  });
});

test("a call that misses one that has returned is caught, though the two share no memory", () => {
  function* neverThere(_kernel, _call, locks) {
    yield* locks.read("guess");
    return { err: "ENOENT" };
  }
  const race = raceOf(racing([], stat("/x"), mkdir("/x")), { calls: { ...CALLS, stat: neverThere } });
  const { executions, failing } = searchSchedules(race, [{}]);
  // The one execution ran A first, which explains it. The finding has the order that does not.
  expect([executions, failing.rule.id]).toEqual([1, "concurrent.explained"]);
  expect(failing.failure.schedule.join("")).toMatch(/^B+A+$/);
});

test("a final check can ask for the causal order under any search", () => {
  const { reducedProgram } = raceOf(racing([], mkdir("/x"), mkdir("/x")));
  const lastClocks = [];
  const program = () => ({ ...reducedProgram(), final: () => lastClocks.push(causalOrder().at(-1).clock) });
  for (const options of [{}, { search: "unreduced" }]) explore(program, { ...options, maxExecutions: 1 });
  expect(lastClocks).toEqual([
    [4, 8],
    [4, 8],
  ]);
});

const DIRECTORIES = ["/a", "/b", "/c", "/d"];

test.each([
  [2, 2],
  [3, 6],
  [4, 24],
])("%i independent renames take one execution, or %i if they need the rename mutex", (threads, orders) => {
  const own = DIRECTORIES.slice(0, threads);
  const setup = own.flatMap((dir) => [mkdir(dir), mkdir(`${dir}/sub`), mkfile(`${dir}/f`)]);
  const search = (to) =>
    searchSchedules(raceOf(racing(setup, ...own.map((dir) => rename(`${dir}/f`, dir + to)))), [{}]);
  expect([search("/g"), search("/sub/g")]).toEqual([{ executions: 1 }, { executions: orders }]);
});

test.each(["rename-handoff", "register-handoff"])("%s hands the Linux mutex over", (name) => {
  let handoffs = 0;
  class Counting extends Mutex {
    handOff(next) {
      handoffs++;
      return super.handOff(next);
    }
  }
  const [trace] = builtIn(name).traces();
  const search = (mutex) =>
    searchSchedules(
      new Race(name, trace, Object.assign(new InterleavedTarget("impl"), { mutant: { mutex } })),
      [{}],
    );
  expect(search(Counting).failing).toBeUndefined();
  expect(handoffs).toBeGreaterThan(0);

  class KeepsIt extends Mutex {
    *handOff() {}
  }
  expect(search(KeepsIt).failing.rule.id).toBe("mutex.protocol");
});

test("each mutation of mkdir's lock is killed, and an early release of what is done with is not", () => {
  const scenarios = [builtIn("mkdir-rmdir")];
  const mutations = sitesIn(scenarios).flatMap(mutationsOf);
  expect(mutations.filter(({ op }) => op === "mkdir").length).toBeGreaterThan(4);
  expect(mutations.filter((mutation) => !kill(mutation, scenarios)).map(formatMutation)).toEqual([
    'rmdir: the child, released before "uncache the name"',
  ]);
});
