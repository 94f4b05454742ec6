import { parseArgs } from "node:util";
import markdownTable from "markdown-table";
import { BUILT_INS } from "../properties/concurrent/scenarios/built-in";
import { formatMutation, mutationsOf } from "../properties/mutants/locking";
import { kill, sitesIn } from "./kill-lock-mutant";

// Gets each acquisition of a lock wrong in each way, and prints what the default `explore` makes of it.

/** Why a mutation that survives does no harm. It is an error if any other survives, or if one of these does not. */
const HARMLESS: [mutations: RegExp, why: string][] = [
  [
    /^(rename: the (source|target) \w+|\w+: the child), released before "(move the dentry|(un)?cache the name)"$/,
    "the inode has had its last change, and the parent's lock guards the cached name",
  ],
  [
    /the registry, .* released before "free the cdev"$/,
    "the cdev is unmapped, and its count of zero keeps openers out",
  ],
];

const { values, positionals } = parseArgs({ options: { all: { type: "boolean" } }, allowPositionals: true });
const pattern = new RegExp(positionals[0] ?? "");
const quick = BUILT_INS.filter(({ slow }) => !slow);
const slow = values.all ? BUILT_INS.filter(({ slow }) => slow) : [];

const sites = sitesIn(quick);
const rows = [["Mutation", "Killed in", "By"]];
const totals = { killed: 0, harmless: 0, unexpected: 0 };
for (const mutation of sites.flatMap(mutationsOf)) {
  const name = formatMutation(mutation);
  if (!pattern.test(name)) continue;
  const why = HARMLESS.find(([mutations]) => mutations.test(name))?.[1];
  const killed = kill(mutation, why ? [...quick, ...slow] : quick);
  const isExpected = (killed === undefined) === (why !== undefined);
  totals[!isExpected ? "unexpected" : killed ? "killed" : "harmless"]++;
  if (killed) rows.push([name, killed.scenario, killed.rule.id + (why ? ", THOUGH LISTED AS HARMLESS" : "")]);
  else rows.push([name, "", why ? `Harmless: ${why}` : "SURVIVED"]);
}
console.log(markdownTable(rows));
console.log(
  `\n${rows.length - 1} mutations of ${sites.length} acquisitions: ` +
    `${totals.killed} killed, ${totals.harmless} harmless, ${totals.unexpected} unexpected.`,
);
if (totals.unexpected > 0 || rows.length === 1) process.exitCode = 1;
