import fc from "fast-check";
import type { Answer, Call } from "../../model/call";
import { CONCURRENT_RULES } from "../../model/concurrent-rules";
import { race } from "../../targets/dir/racing";
import type { Start, Target } from "../../targets/target";
import { InputError } from "../../traces/input-error";
import { printAnswer } from "../../traces/print";
import type { Step } from "../../traces/trace";
import { headerFor, portable } from "../describe-failure";
import { type Discovery, type Finding } from "../finding";
import { saveFinding } from "../gate";
import { startFor } from "../replay";
import type { Report } from "../report";
import { benchFor, type Slice } from "../search";
import { DEFAULTS, type Settings } from "../settings";
import { type Cancellable, reportOn } from "../trace-commands";
import { crawl } from "../tree-view";
import { Breach } from "./breach";
import { findingOf, objectTo } from "./describe";
import { drawing, scenarios } from "./generate";
import { suitedTo } from "./notation";
import { scenarioOf } from "./scenario";
import { Undecided } from "./specification";
import { historyStory } from "./story";

const DEFAULT_RUNS = 2000;
const CALLS_EACH = 4;
const HEADER = { vfscheck: 1, subject: "fs" } as const;

/** What happened, or the steps and why they could not be made. */
type Recording = { steps: Step[]; trouble?: Answer };

/** Sets up, races the threads, and looks at the tree that they leave. */
async function record(target: Target, start: Start, planned: Step[]): Promise<Recording> {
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
  await crawl({ about: target.about, run, close: () => target.close() });
  return { steps, trouble: trouble() };
}

/** How many calls were in progress together with one of another thread. */
export function countOverlaps(steps: readonly Step[]): number {
  const timed = steps.filter(({ span }) => span);
  return timed.filter(({ thread, span }) =>
    timed.some((other) => other.thread !== thread && other.span![0] < span![1] && span![0] < other.span![1]),
  ).length;
}

function discoveryOf(target: Target, start: Start, { steps, trouble }: Recording): Discovery | undefined {
  const discover = (finding: Finding, saved: Step[]): Discovery => ({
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
    const finding = objectTo({ ...scenarioOf("the history", steps), file: "the history", start, steps });
    return finding && discover(finding, steps);
  }
  // Without every answer there is no history, only the scenario.
  const scenario = steps.map(({ call, thread }) => ({ call, thread }));
  const breach = new Breach(CONCURRENT_RULES.crash, `These calls ended in a ${printAnswer(trouble)}.`);
  return discover(findingOf(breach, steps.length, historyStory(scenario)), scenario);
}

/** `check --threads`: races system calls in a directory, and judges each history. It stops at the first finding. */
export async function runThreads(
  settings: Settings & Cancellable & { threads: number; shard?: Slice },
): Promise<Report> {
  const { seed = DEFAULTS.seed, threads, time, runs = time ? Infinity : DEFAULT_RUNS } = settings;
  const { index, of } = settings.shard ?? { index: 0, of: 1 };
  if (!settings.target?.startsWith("dir:") || settings.subject === "chrdev")
    throw new InputError(
      "--threads races file system calls in a real directory, so it needs --target dir:PATH. For impl and its mutants, use `vfscheck explore`.",
    );
  const arbitrary = scenarios({ threads, callsEach: CALLS_EACH, mayBeCold: false });

  return reportOn("check", settings, async (target, report) => {
    const start = startFor(benchFor(target, report.profile), HEADER, settings.capabilities);
    const totals = Object.assign(report, { seed, runs: 0, steps: 0, skipped: 0, overlapped: 0 });
    const deadline = performance.now() + (time ?? Infinity) * 1000;
    for (
      let run = index;
      run < runs && performance.now() < deadline && !settings.isCancelled?.();
      run += of
    ) {
      const [planned] = fc.sample(arbitrary, drawing(seed, run));
      const racing = planned.filter(({ thread }) => thread !== undefined).length;
      const recording = await record(target, start, suitedTo(report.profile, planned));
      let discovery: Discovery | undefined;
      let isJudged = recording.trouble?.skip === undefined;
      try {
        if (isJudged) discovery = discoveryOf(target, start, recording);
      } catch (error) {
        // The profile has no right answer for one of the calls, or the history is too large.
        if (!(error instanceof InputError || error instanceof Undecided)) throw error;
        isJudged = false;
      }
      totals[isJudged ? "steps" : "skipped"] += racing;
      if (!isJudged) continue;
      totals.runs++;
      totals.overlapped += countOverlaps(recording.steps);
      if (!discovery) continue;
      report.findings.push(saveFinding(discovery, settings, report.notes));
      break;
    }
    const [overlapped, steps] = [totals.overlapped, totals.steps].map((count) =>
      count.toLocaleString("en-US"),
    );
    report.notes.push(`${overlapped} of ${steps} calls overlapped a call of another thread.`);
    if (totals.overlapped === 0 && report.findings.length === 0)
      report.noVerdict =
        "No two calls overlapped, so no race was checked. Run for longer, or on more processors.";
  });
}
