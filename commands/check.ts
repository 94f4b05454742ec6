import { existsSync } from "node:fs";
import { search, type SearchOptions, type SearchResult, type Watcher } from "../properties/check/search";
import type { Slice } from "../properties/runner/slice";
import { nextBaseline, readBaseline, writeBaseline } from "../properties/triage/baseline";
import { type FindingWithTrace, isKnown, onePerGroup } from "../properties/triage/finding";
import { saveFinding, trySave } from "../properties/triage/save";
import { makeReport, type Report, sum, sumHits, union } from "../reports/report";
import { TargetLost } from "../targets/target";
import { withTarget } from "./open-target";
import { DEFAULTS, type Settings, withDefaults } from "./settings";

export interface CheckSettings extends Settings {
  shard?: Slice;
  exhaustive?: number;
  /** Put what is found into `baseline`, instead of failing on it. */
  writeBaseline?: boolean;
}

/** All that one worker needs, as plain data. */
export interface Job {
  target: string;
  timeout?: number;
  options: SearchOptions;
}

export async function runJob({ target, timeout, options }: Job, watcher?: Watcher): Promise<SearchResult> {
  const notes: string[] = [];
  const result = await withTarget(target, timeout, notes, (opened) => search(opened, options, watcher));
  return { ...result, notes: [...result.notes, ...notes] };
}

const distinct = (findings: FindingWithTrace[]): FindingWithTrace[] =>
  onePerGroup(findings, ({ finding }) => finding);

/** The `check` command. `run` may spread the job over workers. */
export async function runCheck(
  settings: CheckSettings,
  run: (job: Job) => Promise<SearchResult[]> = async (job) => [await runJob(job)],
): Promise<Report> {
  const {
    target = DEFAULTS.target,
    profile = DEFAULTS.profile,
    seed = DEFAULTS.seed,
    shard,
    baseline: file,
  } = settings;
  const { subject, capabilities, runs, time: seconds, bail, exhaustive, timeout } = settings;
  const baseline =
    file === undefined || (settings.writeBaseline && !existsSync(file)) ? undefined : readBaseline(file);
  const heading = {
    command: "check",
    target,
    profile,
    seed,
    shard: shard && `${shard.index + 1}/${shard.of}`,
  };

  let results: SearchResult[];
  try {
    results = await run({
      target,
      timeout,
      options: {
        subject,
        profile,
        capabilities,
        seed,
        runs,
        seconds,
        slice: shard,
        bail,
        baseline,
        exhaustive,
      },
    });
  } catch (error) {
    if (error instanceof TargetLost) return makeReport({ ...heading, noVerdict: error.message });
    throw error;
  }

  const knownIds = new Set(union(results, ({ known }) => known));
  const findings = results.flatMap((result) => result.findings);
  const notes = union(results, (result) => result.notes);
  const steps = sum(results, (result) => result.steps);
  let news = findings.filter((found) => !isKnown(knownIds, found));
  let gone = union(results, (result) => result.gone).filter(
    (id) => !findings.some(({ finding }) => finding.id === id),
  );
  let noVerdict = results.find(({ cutShort }) => cutShort)?.cutShort;
  if (findings.length === 0 || (steps === 0 && news.length === 0)) {
    if (sum(results, ({ changes }) => changes) === 0)
      noVerdict ??= `Nothing was checked: ${steps === 0 ? "no call was judged" : "no call that changes anything was made"}.`;
  }

  const lastTrace = results.find((result) => result.lastTrace)?.lastTrace;
  const lastFile = lastTrace && trySave("last-calls", lastTrace, withDefaults(settings), notes);
  if (lastFile) notes.push(`The calls during which the target was lost are in ${lastFile}.`);

  if (settings.writeBaseline && noVerdict)
    notes.push("The baseline was not written, since the search did not finish.");
  else if (settings.writeBaseline) {
    const next = nextBaseline(baseline ?? [], gone, news);
    writeBaseline(file!, next);
    notes.push(`Wrote ${next.length} traces to ${file}. Those with one cause count as one known finding.`);
    if (results.some(({ steps, stepsToLastFind }) => stepsToLastFind > steps / 2)) {
      notes.push(
        "New deviations were still turning up late in the search. Write the baseline again with a longer --time, or other seeds will find more.",
      );
    }
    [news, gone] = [[], []];
  }

  const known = distinct(findings.filter((found) => !news.includes(found)));
  return makeReport({
    ...heading,
    runs: sum(results, (result) => result.runs),
    steps,
    skipped: sum(results, (result) => result.skipped),
    seconds: Math.max(...results.map((result) => result.seconds)),
    findings: distinct(news)
      .slice(0, bail ? 1 : undefined)
      .map((found) => saveFinding(found, withDefaults(settings), notes)),
    ...(file !== undefined && { known: known.map(({ finding }) => finding), gone }),
    rules: sumHits(results.map(({ hits }) => hits)),
    leftOut: union(results, ({ leftOut }) => leftOut),
    notes,
    noVerdict,
  });
}
