import markdownTable from "markdown-table";
import { hunt } from "../properties/mutants/hunt";
import { MUTANTS } from "../properties/mutants";

// Prints, for each mutant, the calls needed to find it and the steps left after shrinking.

const SEEDS = Array.from({ length: 10 }, (_, i) => String(i + 1));

async function main(): Promise<void> {
  const pattern = new RegExp(process.argv[2] ?? "");
  const rows = [["Mutant", "Calls to find, median", "Most", "Steps", "Minimum", "Verdict"]];
  for (const mutant of MUTANTS.filter(({ name }) => pattern.test(name))) {
    const hunts = [];
    for (const seed of SEEDS) hunts.push(await hunt(mutant, seed));
    const calls = hunts.map((result) => result.calls).sort((a, b) => a - b);
    const steps = [...new Set(hunts.map(({ trace }) => trace?.steps.length ?? Infinity))].sort(
      (a, b) => a - b,
    );
    const holds = steps.length === 1 && steps[0] === mutant.minimum;
    if (!holds) process.exitCode = 1;
    const verdict = holds ? "ok" : steps.includes(Infinity) ? "MISSED" : "NOT THE MINIMUM";
    rows.push(
      [mutant.name, calls[calls.length >> 1], calls.at(-1), steps.join(", "), mutant.minimum, verdict].map(
        String,
      ),
    );
  }
  console.log(markdownTable(rows));
  console.log(`\n${rows.length - 1} mutants, ${SEEDS.length} seeds each.`);
}

void main();
