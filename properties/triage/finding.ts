import type { Rule } from "../../model/rules";
import type { Trace } from "../../traces/trace";
import type { TreeDifference } from "../runner/tree-view";

/** Worst first. */
export const SEVERITIES = ["data loss", "crash", "wrong state", "wrong result", "wrong errno"] as const;
export type Severity = (typeof SEVERITIES)[number];

/** One fault, as plain data. */
export interface Finding {
  id: string;
  group: string;
  kin?: string[];
  rule: string;
  says: string;
  source: string;
  message: string;
  severity: Severity;
  /** Whether POSIX forbids it too; absent where POSIX has no say. */
  breaksPosix?: boolean;
  /** The saved trace, and how many steps it has. */
  trace: string;
  steps: number;
  /** The lines that show what happened. */
  story: string[];
  expected?: string;
  got?: string;
  tree: TreeDifference[];
  /** It did not happen again when its trace was repeated. */
  intermittent?: boolean;
  /** The ids of other deviations in its group. */
  alsoSeen?: string[];
  /** The command that replays it. */
  replay?: string;
}

/** A finding that is not saved yet, with its trace. */
export interface FindingWithTrace {
  /** Its cause's own family, and those that it leans on. */
  families?: string[];
  finding: Finding;
  trace: Trace;
}

export const ruleFields = ({ id, says, source }: Rule): Pick<Finding, "rule" | "says" | "source"> => ({
  rule: id,
  says,
  source,
});

/** Worse, then shorter, then by text, so that the order never depends on who found what first. */
export function byImportance(a: Finding, b: Finding): number {
  return (
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
    a.steps - b.steps ||
    (a.message < b.message ? -1 : a.message > b.message ? 1 : 0)
  );
}

/** The most important finding of each group, which names the rest. */
export function onePerGroup<T>(items: readonly T[], findingOf: (item: T) => Finding): T[] {
  const leaders: T[] = [];
  const leaderBySign = new Map<string, Finding>();
  for (const item of items.toSorted((a, b) => byImportance(findingOf(a), findingOf(b)))) {
    const finding = findingOf(item);
    const signs = [finding.group, ...(finding.kin ?? [])];
    const leader = signs.map((sign) => leaderBySign.get(sign)).find(Boolean) ?? finding;
    for (const sign of signs) if (!leaderBySign.has(sign)) leaderBySign.set(sign, leader);
    if (leader === finding) leaders.push(item);
    const others = [...new Set([...(leader.alsoSeen ?? []), finding.id, ...(finding.alsoSeen ?? [])])].filter(
      (id) => id !== leader.id,
    );
    if (others.length > 0) leader.alsoSeen = others.sort();
  }
  return leaders;
}

export const isKnown = (known: ReadonlySet<string>, { finding, families = [] }: FindingWithTrace): boolean =>
  [finding.id, ...families].some((name) => known.has(name));
