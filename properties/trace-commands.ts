import { RULES } from "../model/rules";
import { type Target, TargetLost } from "../targets/target";
import { InputError } from "../traces/input-error";
import { findTraces, readTrace, streamTrace } from "../traces/read";
import { isConcurrent, type Step } from "../traces/trace";
import { saveTrace, writeAtomically, formatTrace } from "../traces/write";
import { causeOf } from "./causes/cause";
import { replayConcurrent } from "./concurrent/replay";
import { emptyTally, Examination } from "./examination";
import { describeFailure, headerFor, portable } from "./describe-failure";
import { replayCommand, saveFinding } from "./gate";
import { withTarget } from "./open-target";
import { serves } from "./repertoire";
import { type Replayed, Replayer, startFor } from "./replay";
import { makeReport, type Report, type ReportFields, sum } from "./report";
import { benchFor, chooseSubjects, type Slice, trialsOf } from "./search";
import { DEFAULTS, type Settings } from "./settings";
import { sendable, Shrinker } from "./shrink/shrinker";

// The commands `replay`, `shrink` and `record`.

export interface Cancellable {
  isCancelled?(): boolean;
}

/** Runs `use` on the target, which fills in the report. Losing the target keeps what it has so far. */
export async function reportOn(
  command: string,
  settings: Settings & { threads?: number },
  use: (target: Target, fields: ReportFields & Pick<Report, "findings" | "notes">) => Promise<void>,
): Promise<Report> {
  const { target = DEFAULTS.target, profile = DEFAULTS.profile } = settings;
  const fields: Parameters<typeof use>[1] = { command, target, profile, findings: [], notes: [] };
  try {
    await withTarget(
      target,
      settings.timeout,
      fields.notes,
      async (opened) => {
        const began = performance.now();
        fields.leftOut = [...opened.about.leftOut];
        await use(opened, fields).finally(() => (fields.seconds ??= (performance.now() - began) / 1000));
      },
      settings.threads,
    );
  } catch (error) {
    if (!(error instanceof TargetLost)) throw error;
    fields.noVerdict = error.message;
  }
  return makeReport(fields);
}

/** Reads the whole file, so that bad input is refused before anything runs. */
function inspect(file: string): { file: string; subject: string; hasThreads: boolean } {
  const { header, steps } = streamTrace(file);
  let hasThreads = header.program !== undefined;
  for (const { thread } of steps) hasThreads ||= thread !== undefined;
  return { file, subject: header.subject, hasThreads };
}

export async function runReplay(
  paths: readonly string[],
  settings: Settings & Cancellable & { exact?: boolean; until?: number },
): Promise<Report> {
  const files = findTraces(paths)
    .map(inspect)
    .filter(({ subject }) => subject === (settings.subject ?? subject));
  return reportOn("replay", settings, async (target, report) => {
    const bench = benchFor(target, report.profile);
    const hits = new Uint32Array(RULES.length);
    const results: Replayed[] = [];
    for (const { file, hasThreads, subject } of files) {
      if (settings.isCancelled?.()) break;
      const replayAlone = async (): Promise<Replayed> => {
        if (!serves(target.about, { subject }))
          return { ...emptyTally(), unchecked: `the target does not serve the subject ${subject}` };
        const { header, steps } = streamTrace(file);
        return new Replayer(bench, file, header, { ...settings, hits })
          .replay(settings.until ? readTrace(file).steps.slice(0, settings.until) : steps)
          .finally(() => steps.return(undefined));
      };
      const replayThreads = async (): Promise<Replayed> =>
        bench.profile.table.order === "first"
          ? replayConcurrent(file, readTrace(file), target, settings)
          : { ...emptyTally(), unchecked: "threads are judged only by the Linux profiles" };
      const result = await (hasThreads ? replayThreads() : replayAlone());
      results.push(result);
      if (result.finding) report.findings.push({ ...result.finding, replay: replayCommand(file, settings) });
      else if (result.unchecked) report.notes.push(`${file} was not checked: ${result.unchecked}`);
      else if (result.firstSkip)
        report.notes.push(
          `${file}: ${result.firstSkip}${result.skipped > 1 ? ` (and ${result.skipped - 1} more)` : ""}`,
        );
      if (result.finding) await target.restart?.();
      Object.assign(report, { runs: results.length, steps: (report.steps ?? 0) + result.steps });
    }
    report.skipped = sum(results, ({ skipped }) => skipped);
    report.rules = Object.fromEntries(
      RULES.filter(({ index }) => hits[index] > 0).map(({ id, index }) => [id, hits[index]]),
    );
    if (results.every(({ unchecked, finding }) => unchecked && !finding)) {
      report.noVerdict =
        files.length === 0
          ? "Nothing was checked: there are no traces (*.jsonl) there."
          : "Nothing was checked.";
    }
  });
}

export async function runShrink(file: string, settings: Settings & Cancellable): Promise<Report> {
  const trace = readTrace(file);
  if (isConcurrent(trace))
    throw InputError.at(
      file,
      undefined,
      "this trace has threads. `vfscheck explore` runs and shrinks those.",
    );
  return reportOn("shrink", settings, async (target, report) => {
    const bench = benchFor(target, report.profile);
    const start = startFor(bench, trace.header, settings.capabilities);
    const tally = emptyTally();
    const examination = new Examination(start, {}, tally);
    const calls = sendable(
      bench,
      start,
      trace.steps.map(({ call }) => call),
    );
    await examination.send(target, calls);
    Object.assign(report, {
      runs: 1,
      steps: tally.steps,
      skipped: trace.steps.length - calls.length + tally.skipped,
    });
    if (!examination.failure) {
      if (tally.steps === 0) report.noVerdict = "Nothing was checked: no call was judged.";
      else report.notes.push(`${file} does not fail on this target, so there is nothing to shrink.`);
      return;
    }
    const shrunk = await new Shrinker(bench, examination.failure, "same", settings.isCancelled).shrink();
    const discovery = await describeFailure(target, shrunk, causeOf(shrunk));
    report.notes.push(`Shrank ${trace.steps.length} steps to ${shrunk.calls.length}.`);
    if (!settings.out?.endsWith(".jsonl"))
      return void report.findings.push(saveFinding(discovery, settings, report.notes));
    writeAtomically(settings.out, formatTrace(discovery.trace));
    report.findings.push({
      ...discovery.finding,
      trace: settings.out,
      replay: replayCommand(settings.out, settings),
    });
  });
}

const RECORDED_RUNS = 20;

/** Saves the target's own answers. They are not judged: `replay --target model` does that. */
export async function runRecord(settings: Settings & Cancellable & { shard?: Slice }): Promise<Report> {
  const {
    seed = DEFAULTS.seed,
    out = DEFAULTS.out,
    time,
    runs = time ? undefined : RECORDED_RUNS,
  } = settings;
  return reportOn("record", settings, async (target, report) => {
    const bench = benchFor(target, report.profile);
    const totals = Object.assign(report, { seed, runs: 0, steps: 0, skipped: 0, traces: [] as string[] });
    const deadline = performance.now() + (time ?? Infinity) * 1000;
    for (const trial of trialsOf(bench, chooseSubjects(target, settings.subject), {
      capabilities: settings.capabilities,
      profile: report.profile,
      seed,
      runs,
      seconds: time,
      slice: settings.shard,
    })) {
      if (performance.now() > deadline || settings.isCancelled?.()) break;
      const { calls, surveys } = trial.planned();
      const answers = await target.run(calls, trial.start);
      bench.repertoire.learn(calls, answers);
      const labels = new Map<unknown, number>();
      const steps = answers.flatMap((answer, i): Step[] => {
        if (answer.skip !== undefined) return (totals.skipped++, []);
        totals.steps += Number(!surveys.has(i));
        return [
          answer.crash === undefined
            ? { call: calls[i], expected: portable(labels, answer) }
            : { call: calls[i], got: answer },
        ];
      });
      const title = `seed ${seed}, run ${++totals.runs}`;
      const header = { ...headerFor(trial.start), title, recordedOn: target.about.name };
      if (steps.length > 0)
        totals.traces.push(
          saveTrace(out, `${header.subject}-${String(totals.runs).padStart(4, "0")}`, { header, steps }),
        );
      await new Promise(setImmediate);
    }
    if (totals.steps === 0) report.noVerdict = "Nothing was recorded.";
    else report.notes.push(`Saved ${totals.traces.length} traces in ${out}.`);
  });
}
