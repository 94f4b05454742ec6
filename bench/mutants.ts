import markdownTable from "markdown-table";
import { MUTANTS } from "../properties/mutants";
import { findMutant } from "./find-mutant";
import { median } from "./timing";

// Prints, for each mutant, the calls needed to find it and the steps left after shrinking.

const SEEDS = Array.from({ length: 10 }, (_, i) => String(i + 1));

async function main(): Promise<void> {
  const pattern = new RegExp(process.argv[2] ?? "");
  const chosen = MUTANTS.filter(({ name }) => pattern.test(name));
  if (chosen.length === 0) throw new Error(`No mutant matches ${pattern}.`);
  const rows = [
    ["Mutant", "Calls to find, median", "Most", "Steps", "Minimum", "Seeds at it", "Suite: calls", "Steps"],
  ];
  let perfect = 0;
  for (const mutant of chosen) {
    const searches = [];
    for (const seed of SEEDS) searches.push(await findMutant(mutant, seed, { suite: false, search: true }));
    const calls = searches.map((result) => result.calls).sort((a, b) => a - b);
    const steps = searches.map(({ trace }) => trace?.steps.length ?? Infinity);
    const { name, minimum, plateau = minimum } = mutant;
    const atMinimum = steps.filter((count) => count === minimum).length;
    const fault = steps.includes(Infinity)
      ? "MISSED"
      : steps.some((count) => count < minimum || count > plateau)
        ? "UNEXPECTED LENGTH"
        : undefined;
    const bySuite = await findMutant(mutant, "", { suite: true, search: false });
    const suiteCells = bySuite.trace ? [bySuite.calls, bySuite.trace.steps.length] : ["not found", ""];
    if (fault) process.exitCode = 1;
    perfect += Number(atMinimum === SEEDS.length);
    const range = [...new Set([Math.min(...steps), Math.max(...steps)])].join(" to ");
    rows.push(
      [name, median(calls), calls.at(-1), range, minimum, fault ?? atMinimum, ...suiteCells].map(String),
    );
  }
  console.log(markdownTable(rows));
  console.log(
    `\n${rows.length - 1} mutants, ${SEEDS.length} seeds each; ${perfect} shrink to their minimum on every seed.`,
  );
}

void main();
