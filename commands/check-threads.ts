import fc from "fast-check";
import { countOverlaps, findingIn, recordRace } from "../properties/concurrent/runner/real-threads";
import { drawing, scenarios } from "../properties/concurrent/scenarios/generate";
import { suitedTo } from "../properties/concurrent/scenarios/notation";
import { Undecided } from "../properties/concurrent/spec/specification";
import { contextFor } from "../properties/runner/context";
import type { Slice } from "../properties/runner/slice";
import { startFor } from "../properties/runner/start";
import type { FindingWithTrace } from "../properties/triage/finding";
import { saveFinding } from "../properties/triage/save";
import type { Report } from "../reports/report";
import { InputError } from "../traces/input-error";
import { reportOn } from "./report-on";
import { type Cancellable, DEFAULTS, type Settings, withDefaults } from "./settings";

const DEFAULT_RUNS = 2000;
const CALLS_EACH = 4;
const HEADER = { vfscheck: 1, subject: "fs" } as const;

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
    const start = startFor(contextFor(target, settings), HEADER);
    const totals = Object.assign(report, { seed, runs: 0, steps: 0, skipped: 0, overlapped: 0 });
    const deadline = performance.now() + (time ?? Infinity) * 1000;
    for (
      let run = index;
      run < runs && performance.now() < deadline && !settings.isCancelled?.();
      run += of
    ) {
      const [planned] = fc.sample(arbitrary, drawing(seed, run));
      const racing = planned.filter(({ thread }) => thread !== undefined).length;
      const recording = await recordRace(target, start, suitedTo(report.profile, planned));
      let found: FindingWithTrace | undefined;
      let isJudged = recording.trouble?.skip === undefined;
      try {
        if (isJudged) found = findingIn(target, start, recording);
      } catch (error) {
        // The profile has no right answer for one of the calls, or the history is too large.
        if (!(error instanceof InputError || error instanceof Undecided)) throw error;
        isJudged = false;
      }
      totals[isJudged ? "steps" : "skipped"] += racing;
      if (!isJudged) continue;
      totals.runs++;
      totals.overlapped += countOverlaps(recording.steps);
      if (!found) continue;
      report.findings.push(saveFinding(found, withDefaults(settings), report.notes));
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
