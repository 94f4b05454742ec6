import { implTarget } from "../../targets/in-process";
import { replacing } from "../mutants/mutant";
import { Checker } from "./checker";
import { runPasses } from "./schedule";

const OPS = ["mkdir", "rmdir", "mknod", "link", "unlink", "rename", "lstat", "readdir"];

/** `impl`, as a target in another process looks. A batch is answered up to `most` traces. */
function piped(parts, most) {
  const { about, run } = implTarget("piped", { parts, about: { ops: OPS, features: [] } });
  const target = {
    about,
    batches: [],
    run,
    close: async () => undefined,
  };
  const runEach = async (traces) => {
    const all = [];
    for (const { calls, start } of traces.slice(0, most)) all.push(await run(calls, start));
    target.batches.push(all.length);
    // No trace of a batch can be gone on with.
    await run([], traces[0].start);
    return all;
  };
  return most > 0 ? { ...target, runEach } : target;
}

async function search(target) {
  const checker = new Checker(target, { seed: "batches", subject: "fs", runs: 60 });
  const [{ seconds, findings, ...result }] = await runPasses([checker], { suite: false, search: true });
  return { ...result, findings: findings.map(({ finding }) => finding.id) };
}

// With a clock that stands still, every batch is quick enough to grow.
beforeAll(() => jest.spyOn(performance, "now").mockReturnValue(0));
afterAll(() => jest.restoreAllMocks());

test("batches find and count just what single runs do", async () => {
  const parts = replacing("rename", (call, sound) => {
    const answer = sound(call);
    return answer.err === "ENOTEMPTY" ? { err: "EIO" } : answer;
  });
  const alone = await search(piped(parts, 0));
  expect(alone).toMatchObject({ runs: 60, findings: expect.arrayContaining([expect.any(String)]) });
  for (const most of [3, Infinity]) {
    const target = piped(parts, most);
    expect(await search(target)).toEqual(alone);
    expect(Math.max(...target.batches)).toBeGreaterThan(2);
  }
});

test("a run that strays from its plan in a batch is surveyed in its own tree", async () => {
  const parts = replacing("mkdir", (call, sound) => (call.path === "/a/a" ? { skip: "no" } : sound(call)));
  const [alone, target] = [await search(piped(parts, 0)), piped(parts, Infinity)];
  expect(alone.skipped).toBeGreaterThan(1);
  expect(await search(target)).toMatchObject({ findings: [], steps: alone.steps, skipped: alone.skipped });
  expect(Math.max(...target.batches)).toBeGreaterThan(2);
});
