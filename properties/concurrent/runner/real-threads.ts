import type { Answer, Call } from "../../../model/call";
import { CONCURRENT_RULES } from "../../../model/concurrent-rules";
import { race } from "../../../targets/dir/racing";
import type { Start, Target } from "../../../targets/target";
import { printAnswer } from "../../../traces/print";
import type { Step } from "../../../traces/trace";
import { portable } from "../../runner/format";
import { headerFor } from "../../runner/start";
import { crawl } from "../../runner/tree-view";
import type { Finding, FindingWithTrace } from "../../triage/finding";
import { scenarioOf } from "../spec/scenario";
import { ViolationError } from "../spec/violation";
import { findingOf, unexplainedFinding } from "./describe";
import { formatHistory } from "./format";

/** What happened, or the steps and why they could not be made. */
type Recording = { steps: Step[]; trouble?: Answer };

/** Sets up, races the threads, and looks at the tree that they leave. */
export async function recordRace(target: Target, start: Start, planned: Step[]): Promise<Recording> {
  const steps: Step[] = [];
  const labels = new Map<unknown, number>();
  const run: Target["run"] = async (calls, ...rest) => {
    const answers = await target.run(calls, ...rest);
    answers.forEach((answer, i) => steps.push({ call: calls[i], expected: portable(labels, answer) }));
    return answers;
  };
  const trouble = (): Answer | undefined =>
    steps.find(({ expected }) => (expected?.skip ?? expected?.crash) !== undefined)?.expected;

  const { first, threads } = scenarioOf("", planned);
  const callsOf = (indexes: number[]): Call[] => indexes.map((i) => planned[i].call);
  await run(
    planned.slice(0, first).map(({ call }) => call),
    start,
  );
  const timed = trouble() ?? (await race(target, Array.from(threads.values(), callsOf)));
  if (!Array.isArray(timed)) return { steps: planned, trouble: timed };
  timed.forEach(({ span, ...answer }, i) =>
    steps.push({ ...planned[first + i], expected: portable(labels, answer), span }),
  );
  await crawl({ about: target.about, run });
  return { steps, trouble: trouble() };
}

/** How many calls were in progress together with one of another thread. */
export function countOverlaps(steps: readonly Step[]): number {
  const timed = steps.filter(({ span }) => span);
  return timed.filter(({ thread, span }) =>
    timed.some((other) => other.thread !== thread && other.span![0] < span![1] && span![0] < other.span![1]),
  ).length;
}

/** The finding that a recorded race shows, if it shows one. */
export function findingIn(
  target: Target,
  start: Start,
  { steps, trouble }: Recording,
): FindingWithTrace | undefined {
  const discover = (finding: Finding, saved: Step[]): FindingWithTrace => ({
    finding,
    trace: {
      header: {
        ...headerFor(start),
        title: finding.message,
        rule: finding.rule,
        recordedOn: target.about.name,
      },
      steps: saved,
    },
  });
  if (!trouble) {
    const finding = unexplainedFinding({
      ...scenarioOf("the history", steps),
      file: "the history",
      start,
      steps,
    });
    return finding && discover(finding, steps);
  }
  // Without every answer there is no history, only the scenario.
  const scenario = steps.map(({ call, thread }) => ({ call, thread }));
  const violation = new ViolationError(
    CONCURRENT_RULES.crash,
    `These calls ended in a ${printAnswer(trouble)}.`,
  );
  return discover(findingOf(violation, steps.length, formatHistory(scenario)), scenario);
}
