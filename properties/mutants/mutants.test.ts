import { join } from "node:path";
import { findMutant } from "../../bench/find-mutant";
import { runReplay } from "../../commands/replay";
import { ROOT, scratchFolders } from "../../test/cli";
import { saveTrace } from "../../traces/write";
import { MUTANTS } from ".";

const scratch = scratchFolders();

async function expectToTellApart(file, name) {
  expect((await runReplay([file], { target: `mutant:${name}` })).findings).toHaveLength(1);
  expect(await runReplay([file], { target: "impl", exact: true })).toMatchObject({
    passed: true,
    skipped: 0,
  });
}

test.each(MUTANTS.map(({ name }) => name))("the saved trace of %s fails on it and passes on impl", (name) =>
  expectToTellApart(join(ROOT, "traces/mutants", `${name}.jsonl`), name),
);

// `npm run mutants` searches all of them, on ten seeds.
test.each(MUTANTS.filter((_, i) => i % 4 === 0))("$name is found and shrunk", async (mutant) => {
  const { trace } = await findMutant(mutant, "1", { suite: false, search: true });
  expect(trace.steps.length).toBeLessThanOrEqual(mutant.plateau ?? mutant.minimum);
  expect(trace.steps.at(-1).got).toBeDefined();
  await expectToTellApart(saveTrace(scratch(), "found", trace), mutant.name);
});
