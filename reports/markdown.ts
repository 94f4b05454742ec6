import markdownTable from "markdown-table";
import type { Finding } from "../properties/triage/finding";
import { printable } from "../traces/print";
import type { Report } from "./report";
import { ruleStatuses } from "./rule-status";
import { findingLines, standing, summaryLine, verdictLine } from "./text";

/** Text that Markdown and HTML both leave alone. */
export const literal = (text: string): string =>
  printable(text).replace(/[&<>"'`\\*_[\]|~#!@$]|:(?=\S)/g, (char) => `&#${char.charCodeAt(0)};`);

/** An indented block has no closing fence that its text could imitate. */
const block = (lines: string[]): string => lines.map((line) => line && `    ${line}`).join("\n");

const section = (finding: Finding, i: number): string =>
  `### ${i + 1}. ${literal(finding.rule)} (${standing(finding)})\n\n${block(findingLines(finding))}`;

export function renderMarkdown(report: Report): string {
  const statuses = ruleStatuses(report);
  const count = (status: string): string => String(statuses.filter((rule) => rule.status === status).length);
  const kinds = ["passed", "failed", "known deviation", "not exercised"];
  const list = (title: string, items: string[] = []): string[] =>
    items.length > 0 ? [`## ${title}`, items.map((item) => `- ${literal(item)}`).join("\n")] : [];
  const rows = statuses.map(({ id, status, hits, says }) => [
    literal(id),
    status,
    String(hits),
    literal(says),
  ]);
  return `${[
    `# vfscheck: ${literal(verdictLine(report))}`,
    `Target ${literal(summaryLine(report))}`,
    markdownTable([
      ["Rules", ...kinds],
      [String(statuses.length), ...kinds.map(count)],
    ]),
    ...(report.findings.length > 0 ? ["## Findings", ...report.findings.map(section)] : []),
    ...list("Known deviations that have gone", report.gone),
    ...list("Left out", report.leftOut),
    ...list("Notes", [...report.notes, ...(report.noVerdict ? [report.noVerdict] : [])]),
    "## Rules",
    markdownTable([["Rule", "Result", "Hits", "What it says"], ...rows], { alignDelimiters: false }),
  ].join("\n\n")}\n`;
}
