import picocolors from "picocolors";
import type { Finding } from "../properties/triage/finding";
import { printable, quote } from "../traces/print";
import type { Report } from "./report";

export type Colors = ReturnType<typeof picocolors.createColors>;

export const PLAIN: Colors = picocolors.createColors(false);

const STORY_ENDS = 6;
const TREE_LINES = 12;
const NOTES_SHOWN = 12;
const RULES_NAMED = 8;

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;

export function standing({ severity, breaksPosix }: Finding): string {
  return breaksPosix === undefined
    ? severity
    : `${severity}, ${breaksPosix ? "breaks POSIX" : "only differs from Linux"}`;
}

/** The ends of a long list of calls. A schedule's columns are never cut. */
function abridged(story: readonly string[]): readonly string[] {
  if (story.length <= 3 * STORY_ENDS || !story.every((line) => /^\s*\d+ {2}/.test(line))) return story;
  return [
    ...story.slice(0, STORY_ENDS),
    `    … ${story.length - 2 * STORY_ENDS} more`,
    ...story.slice(-STORY_ENDS),
  ];
}

function treeLines({ tree }: Finding, { red, green }: Colors): string[] {
  const lines = tree.flatMap(({ path, expected, actual }) => [
    ...(expected ? [green(`  - ${quote(path)}  ${printable(expected)}`)] : []),
    ...(actual ? [red(`  + ${quote(path)}  ${printable(actual)}`)] : []),
  ]);
  if (lines.length === 0) return [];
  return [
    "Tree (- expected, + actual):",
    ...lines.slice(0, TREE_LINES),
    ...(lines.length > TREE_LINES ? [`  … ${lines.length - TREE_LINES} more`] : []),
  ];
}

export function findingLines(finding: Finding, colors: Colors = PLAIN): string[] {
  const { red, green, dim } = colors;
  const { expected, got, alsoSeen, replay } = finding;
  return [
    printable(finding.message),
    "",
    ...abridged(finding.story).map((line) => `  ${printable(line)}`),
    ...(expected === undefined
      ? []
      : [`     expected ${green(printable(expected))}`, `     got      ${red(printable(got!))}`]),
    "",
    `Rule: ${printable(finding.says)} ${dim(`[${printable(finding.source)}]`)}`,
    ...treeLines(finding, colors),
    ...(finding.intermittent
      ? ["It did not happen again when these calls were repeated, so the trace is not shrunk."]
      : []),
    ...(alsoSeen ? [dim(`Same cause: ${printable(alsoSeen.join("; "))}`)] : []),
    ...(replay ? [`Replay: ${printable(replay)}`] : []),
  ];
}

function coverageLine({ rules = {}, command }: Report): string[] {
  const ids = Object.keys(rules);
  if (command !== "check" || ids.length === 0) return [];
  const missed = ids.filter((id) => rules[id] === 0);
  const named =
    missed.slice(0, RULES_NAMED).join(", ") +
    (missed.length > RULES_NAMED ? ` and ${missed.length - RULES_NAMED} more` : "");
  return [
    `Rules hit: ${ids.length - missed.length} of ${ids.length}.${missed.length > 0 ? ` Not hit: ${named}.` : ""}`,
  ];
}

export function verdictLine({ passed, findings, gone, known, noVerdict }: Report): string {
  const extra = known?.length ? `, ${known.length} known` : "";
  if (passed) return `PASS: no ${known ? "new " : ""}findings${extra}`;
  const reasons = [
    ...(findings.length > 0 ? [counted(findings.length, known ? "new finding" : "finding")] : []),
    ...(gone?.length ? [`${counted(gone.length, "known deviation")} gone`] : []),
  ];
  return reasons.length > 0
    ? `FAIL: ${reasons.join(", ")}${extra}`
    : `NO VERDICT: ${printable(noVerdict ?? "")}`;
}

export function summaryLine({
  command,
  target,
  profile,
  seed,
  shard,
  runs,
  steps,
  skipped,
  seconds,
}: Report): string {
  const options = [
    `profile ${profile}`,
    ...(seed === undefined ? [] : [`seed ${quote(seed)}`]),
    ...(shard ? [`shard ${shard}`] : []),
  ];
  const unit = { replay: "trace", shrink: "trace", explore: "scenario" }[command] ?? "run";
  const judged = `${counted(steps, "call")} ${command === "record" ? "recorded" : "judged"}${skipped > 0 ? `, ${skipped.toLocaleString("en-US")} skipped` : ""}`;
  return `${printable(target)} (${options.join(", ")}): ${counted(runs, unit)}, ${judged}, ${seconds.toFixed(1)} s`;
}

export function renderText(report: Report, colors: Colors = PLAIN): string {
  const { bold, red, green, yellow } = colors;
  const { findings, gone = [], leftOut, notes, noVerdict, passed } = report;
  const hasFailed = findings.length + gone.length > 0;
  const lines = [
    ...findings.flatMap((finding, i) => [
      `${bold(red(`${i + 1}) ${printable(finding.rule)}`))} (${standing(finding)})`,
      ...findingLines(finding, colors).map((line) => line && `   ${line}`),
      "",
    ]),
    ...gone.map((id) => `Known deviation gone: ${printable(id)}`),
    ...(gone.length > 0 ? ["Run with --write-baseline to take them out of the baseline.", ""] : []),
    summaryLine(report),
    ...coverageLine(report),
    ...leftOut.map((what) => yellow(`Left out: ${printable(what)}`)),
    ...notes.slice(0, NOTES_SHOWN).map(printable),
    ...(notes.length > NOTES_SHOWN
      ? [`… and ${notes.length - NOTES_SHOWN} more notes, which --json lists.`]
      : []),
    ...(noVerdict && hasFailed ? [yellow(`Ended early: ${printable(noVerdict)}`)] : []),
    ...(passed && report.command === "record"
      ? []
      : [bold((passed ? green : hasFailed ? red : yellow)(verdictLine(report)))]),
  ];
  return `${lines.join("\n")}\n`;
}
