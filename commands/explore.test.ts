import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { explore } from "../explorer";
import { Renaming } from "../impl/calls/rename";
import { attach } from "../impl/memfs/memfs";
import { InterleavedTarget } from "../properties/concurrent/runner/interleaved-target";
import { Race } from "../properties/concurrent/runner/race";
import { timelineOf } from "../properties/concurrent/runner/timeline";
import {
  exchange,
  link,
  mkdir,
  mkfile,
  racing,
  rename,
  stat,
} from "../properties/concurrent/scenarios/notation";
import { VFS_SCENARIOS } from "../properties/concurrent/scenarios/vfs";
import { CONCURRENT_MUTANTS } from "../properties/mutants/concurrent";
import { exitStatus } from "../reports/report";
import { findTraces, readTrace } from "../traces/read";
import { formatTrace } from "../traces/write";
import { runExplore } from "./explore";
import { runReplay } from "./replay";

const out = mkdtempSync(join(tmpdir(), "vfscheck-explore-"));
afterAll(() => rmSync(out, { recursive: true }));

const HEADER = { vfscheck: 1, subject: "fs" };
const FILES = [mkfile("/s"), mkfile("/d")];
const REPLACE_AND_LINK = racing(FILES, rename("/s", "/d"), link("/d", "/x"));
const savedFor = (name) => join(__dirname, "../traces/concurrent", `${name}.jsonl`);

let files = 0;
function fileOf(steps, header = {}) {
  const file = join(out, `scenario-${++files}.jsonl`);
  writeFileSync(file, formatTrace({ header: { ...HEADER, ...header }, steps }));
  return file;
}

test.each(["impl", "impl:ufs", "model"])("%s gives every outcome of a file", (target) => {
  expect(runExplore([fileOf(REPLACE_AND_LINK)], { target })).toMatchObject({
    passed: true,
    complete: true,
    outcomes: [
      ["ok", "ENOENT"],
      ["ok", "ok"],
    ],
  });
});

test("the chosen scenarios of the VFS, and all of the registry's, pass completely", () => {
  const scenario = VFS_SCENARIOS.map(({ name }) => name);
  for (const request of [{ scenario }, { subject: "chrdev" }])
    expect(runExplore([], request)).toMatchObject({ passed: true, complete: true, leftOut: [] });
});

test.each(["impl", "impl:ufs", "impl:fat"])("a sample of the pairs and triples passes on %s", (target) => {
  const scenario = ["pairs-warm", "pairs-cold", "triples-warm"];
  const report = runExplore([], { target, scenario, shard: { index: 7, of: 307 } });
  expect(report).toMatchObject({ passed: true, complete: true });
  expect(report.runs).toBeGreaterThan(40);
});

test.each([{ maxExecutions: 1 }, { preemptions: 0 }, { sample: 5 }])("%j is no verdict", (budget) => {
  const report = runExplore([fileOf(REPLACE_AND_LINK)], budget);
  expect([exitStatus(report), report.complete]).toEqual([3, false]);
});

test("a file that expects a forbidden result is a finding, for explore and for replay", async () => {
  const steps = racing(FILES, rename("/s", "/d"), stat("/d"));
  steps[3].expected = { err: "ENOENT" };
  const file = fileOf(steps);
  for (const { findings } of [runExplore([file], {}), await runReplay([file], {})])
    expect(findings).toMatchObject([{ rule: "concurrent.explained", trace: file }]);
});

test("bad requests are refused", () => {
  expect(() => runExplore([], { target: "module:memfs" })).toThrow(/cannot be interleaved/);
  expect(() => runExplore([], { scenario: ["rename-lop"] })).toThrow(/Did you mean "rename-loop"/);
  expect(() => runExplore([fileOf([], { program: "nothing" })], {})).toThrow(/no program "nothing"/);
});

describe.each(CONCURRENT_MUTANTS)("$name", ({ name, scenario }) => {
  const [target, saved] = [`mutant:${name}`, savedFor(name)];

  test("is caught, and shrinks to its saved trace", () => {
    const { findings } = runExplore([], { target, scenario: [scenario], out });
    expect(readFileSync(findings[0].trace, "utf8")).toBe(readFileSync(saved, "utf8"));
  });

  test("replays exactly, and passes on impl", async () => {
    const { header } = readTrace(saved);
    const { findings } = await runReplay([saved], { target });
    expect(findings).toMatchObject([{ rule: header.rule, message: header.title }]);
    expect(
      timelineOf(readTrace(saved), readTrace(saved).header.recordedOn).events.map(({ thread }) => thread),
    ).toEqual(header.schedule);
    expect((await runReplay([saved], {})).passed).toBe(true);
  });
});

// These files were written by the first release, and must never be edited.
test.each(findTraces([join(__dirname, "../test/stored/v1/concurrent")]))(
  "%s still fails on its mutant, step for step, and passes on impl",
  async (file) => {
    const trace = readTrace(file);
    const { recordedOn: target, rule, schedule } = trace.header;
    expect((await runReplay([file], { target })).findings).toMatchObject([{ rule }]);
    expect(timelineOf(trace, target).events.map(({ thread }) => thread)).toEqual(schedule);
    expect((await runReplay([file], {})).passed).toBe(true);
  },
);

test.each([
  ["ancestry-checked-before-locking", "concurrent.loop", "1"],
  ["parents-in-argument-order", "concurrent.deadlock", "2"],
  ["subdirectories-by-address", "concurrent.deadlock", "1"],
  ["replace-as-unlink-then-link", "concurrent.explained", "0"],
])("generated scenarios find %s", (name, rule, seed) => {
  const { findings } = runExplore([], {
    target: `mutant:${name}`,
    generate: true,
    threads: 2,
    bail: true,
    seed,
    out,
  });
  expect(findings.map((finding) => finding.rule)).toEqual([rule]);
});

test("a wrong lock order is reported where it cannot deadlock", () => {
  const file = fileOf(racing([mkdir("/a"), mkdir("/b")], exchange("/a", "/b"), stat("/a")));
  const { findings } = runExplore([file], { target: "mutant:subdirectories-by-address", out });
  expect(findings).toMatchObject([{ rule: "concurrent.lock-order", steps: 3 }]);
});

test("a wrong final tree becomes the trace's last step", () => {
  const file = fileOf(racing([], { op: "symlink", target: "é", path: "/l" }, stat("/")));
  const [{ trace }] = runExplore([file], { target: "mutant:symlink-size-in-characters", out }).findings;
  expect(readTrace(trace).steps.at(-1)).toMatchObject({ call: { op: "lstat" }, got: { ok: { size: 1 } } });
});

test("an exchange that is half done under its locks is seen", () => {
  class HalfAtATime extends Renaming {
    *commit(source, target) {
      attach(target.parent.inode, target.name, source.inode);
      yield* this.locks.write("the other half");
    }
  }
  const target = new InterleavedTarget("halves", {}, { parts: { Renaming: HalfAtATime } });
  const { program } = new Race("t", { header: HEADER, steps: racing(FILES, exchange("/s", "/d")) }, target);
  expect(explore(program).failure.error.rule.id).toBe("concurrent.exchange");
});

test("replay explores a trace with no schedule, and says what another target left unchecked", async () => {
  const file = fileOf(racing(FILES, rename("/s", "/d"), stat("/d")));
  expect((await runReplay([file], { target: "mutant:replace-as-unlink-then-link" })).findings).toHaveLength(
    1,
  );
  expect(await runReplay([file], { target: "model" })).toMatchObject({
    passed: true,
    notes: [expect.stringMatching(/no race was checked/)],
  });
  expect(exitStatus(await runReplay([savedFor("mutex-no-handoff")], { target: "model" }))).toBe(3);
});

test("a timeline ties events to steps, and shows who waits for whom", () => {
  const trace = readTrace(savedFor("parents-in-argument-order"));
  const { events, answers, waits, cycle, failure } = timelineOf(trace, trace.header.recordedOn);
  expect(events.every(({ step, thread }) => trace.steps[step].thread === thread)).toBe(true);
  expect(answers).toEqual([{ ok: true }, undefined, undefined]);
  expect([waits.map(({ heldBy }) => heldBy), cycle]).toEqual([
    [["B"], ["A"]],
    ["A", "B"],
  ]);
  expect(failure).toMatch(/^Deadlock/);
  expect(timelineOf(trace, "impl").failure).toBeUndefined();
});
