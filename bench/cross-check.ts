import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { InterleavedTarget } from "../properties/concurrent/runner/interleaved-target";
import { Race } from "../properties/concurrent/runner/race";
import { BUILT_INS } from "../properties/concurrent/scenarios/built-in";
import { scenarios } from "../properties/concurrent/scenarios/generate";
import { formatMutation, mutatedParts, mutationsOf } from "../properties/mutants/locking";
import type { Trace } from "../traces/trace";
import { formatTrace } from "../traces/write";
import { compareDependence } from "./compare-dependence";
import { sitesIn } from "./kill-lock-mutant";

// Checks that dependence by object gives the answers and the failures of a single cell for all memory.

const MOST_EXECUTIONS = 1000;
const GENERATED = 300;
const SCENARIOS_A_MUTANT = 20;

const quick = BUILT_INS.filter(({ slow }) => !slow);
const builtIn = quick.flatMap(({ traces }) => [...traces()]).filter(({ steps }) => steps.length > 0);
const generated = fc
  .sample(scenarios({ callsEach: 2, mayBeCold: true }), { seed: 1, numRuns: GENERATED })
  .map((steps): Trace => ({ header: { vfscheck: 1, subject: "fs" }, steps }));

const totals = { equal: 0, failing: 0, different: 0, tooLarge: 0 };

function compare(target: InterleavedTarget, trace: Trace): void {
  const both = compareDependence(new Race(target.spec, trace, target), MOST_EXECUTIONS);
  const isEqual = both && isDeepStrictEqual(both.singleCell, both.byObject);
  totals[!both ? "tooLarge" : isEqual ? "equal" : "different"]++;
  if (isEqual && both.singleCell === "fail") totals.failing++;
  if (both && !isEqual) console.log(`On ${target.spec}:\n${formatTrace(trace)}`, both);
}

const impl = new InterleavedTarget("impl");
for (const trace of [...builtIn, ...generated]) compare(impl, trace);

for (const mutation of sitesIn(quick).flatMap(mutationsOf)) {
  const target = new InterleavedTarget(formatMutation(mutation), {}, { parts: mutatedParts(mutation) });
  const affected = builtIn.filter(({ steps }) =>
    steps.some(({ thread, call }) => thread && call.op === mutation.op),
  );
  for (const trace of fc.sample(fc.constantFrom(...affected), {
    seed: totals.equal,
    numRuns: SCENARIOS_A_MUTANT,
  }))
    compare(target, trace);
}

console.log(
  `${totals.equal} scenarios agree, of which ${totals.failing} fail under both; ` +
    `${totals.different} differ; ${totals.tooLarge} are too large for the single cell.`,
);
if (totals.different > 0) process.exitCode = 1;
