import { setImmediate as nextTurn } from "node:timers/promises";
import type { Subject } from "../../model/call";
import type { ProfileName } from "../../model/profiles";
import { RULES } from "../../model/rules";
import type { Capabilities } from "../../model/setup";
import { type Target, TargetLost } from "../../targets/target";
import type { Trace } from "../../traces/trace";
import { Run } from "../generators/run";
import { RunPlan } from "../generators/run-plan";
import { chooseSubjects, contextFor, type RunContext } from "../runner/context";
import { type Counters, emptyTally, type Tally } from "../runner/oracle";
import type { Slice } from "../runner/slice";
import { headerFor } from "../runner/start";
import { type Deviation, recheckBaseline } from "../triage/baseline";
import type { FindingWithTrace } from "../triage/finding";
import { Triage } from "../triage/triage";
import { rulesInReach } from "./coverage";
import { type Attempt, exhaust } from "./exhaustive";

/** Plain data, so that it can go to a worker. */
export interface SearchOptions {
  subject?: Subject;
  profile: ProfileName;
  capabilities?: Capabilities;
  seed: string;
  /** Over all slices. */
  runs?: number;
  seconds?: number;
  /** Ends the search after the run in which this many calls have been judged. */
  steps?: number;
  slice?: Slice;
  bail?: boolean;
  baseline?: Deviation[];
  /** Tries every call on every tree of up to this many objects, in place of random runs. */
  exhaustive?: number;
}

export interface SearchResult extends Tally {
  runs: number;
  seconds: number;
  findings: FindingWithTrace[];
  stepsToLastFind: number;
  /** The ids and families that the baseline has, and the ids of its deviations that have gone. */
  known: string[];
  gone: string[];
  /** For each rule within the target's reach, how often it was put to the test. */
  hits: Record<string, number>;
  leftOut: string[];
  notes: string[];
  /** Why the search ended early. */
  cutShort?: string;
  /** The calls during which the target was lost. */
  lastTrace?: Trace;
}

export interface Watcher {
  progress?(status: { runs: number; steps: number; findings: number }): void;
  isCancelled?(): boolean;
}

/** Enough to hit every rule in process, and to end within a minute behind a slow pipe. */
const DEFAULT_RUNS = { direct: 5000, piped: 400 };
/** How often a search in this process lets signals and timers through, in milliseconds. */
const YIELD_EVERY_MS = 50;

/** The runs of one slice, in order. Where a target serves both subjects, one run in five is the registry's. */
export function* runsOf(context: RunContext, subjects: Subject[], options: SearchOptions): Generator<Run> {
  const { index: first, of: stride } = options.slice ?? { index: 0, of: 1 };
  const runs =
    options.runs ??
    ((options.seconds ?? options.steps)
      ? Infinity
      : DEFAULT_RUNS[context.target.direct ? "direct" : "piped"]);
  for (let index = first; index < runs; index += stride) {
    const subject = subjects[Math.floor(index / 7) % 5 === 1 ? subjects.length - 1 : 0];
    yield new Run(context, subject, new RunPlan(options.seed, index, subject, context));
  }
}

/** Each with the random run that follows it, which can be planned while a piped target works. */
function* attemptsOf(
  context: RunContext,
  subjects: Subject[],
  options: SearchOptions,
  notes: string[],
): Generator<[Attempt, Run?]> {
  if (options.exhaustive !== undefined) {
    for (const attempt of exhaust(context, options, notes)) yield [attempt];
    return;
  }
  let current: Run | undefined;
  for (const next of runsOf(context, subjects, options)) {
    if (current) yield [current, next];
    current = next;
  }
  if (current) yield [current];
}

/** The check loop: generate, run, judge, shrink, and go on. */
export async function search(
  target: Target,
  options: SearchOptions,
  watcher: Watcher = {},
): Promise<SearchResult> {
  const context = contextFor(target, options);
  const isCancelled = (): boolean => watcher.isCancelled?.() ?? false;
  const triage = new Triage(context, isCancelled);
  const counters: Counters = { tally: emptyTally(), hits: new Uint32Array(RULES.length) };
  const result = {
    runs: 0,
    seconds: 0,
    stepsToLastFind: 0,
    gone: [] as string[],
    notes: [] as string[],
    cutShort: undefined as string | undefined,
  };
  let subjects: Subject[] = [];
  let lastTrace: Trace | undefined;

  try {
    subjects = chooseSubjects(target, options.subject);
    result.gone = await recheckBaseline(context, triage, options);
    let lastYield = performance.now();
    let began = lastYield;
    for (const [run, next] of attemptsOf(context, subjects, options, result.notes)) {
      const isSpent =
        result.seconds >= (options.seconds ?? Infinity) ||
        counters.tally.steps >= (options.steps ?? Infinity);
      if (isSpent && options.exhaustive !== undefined)
        result.cutShort = "The time ran out before every state had been tried.";
      if (isSpent || isCancelled() || (options.bail && triage.hasNews)) break;

      const failure = await run.run(counters, undefined, next);
      const now = performance.now();
      result.runs++;
      result.seconds += (now - began) / 1000;
      const before = triage.findings.size;
      if (failure) await triage.investigate(failure, (repeated) => run.thin(repeated));
      if (triage.findings.size > before) result.stepsToLastFind = counters.tally.steps;
      if (failure || now - lastYield > YIELD_EVERY_MS) {
        watcher.progress?.({
          runs: result.runs,
          steps: counters.tally.steps,
          findings: triage.findings.size,
        });
        await nextTurn();
        lastYield = performance.now();
      }
      began = failure ? performance.now() : now;
    }
  } catch (error) {
    if (!(error instanceof TargetLost)) throw error;
    result.cutShort = error.message;
    const { lastTrace: last } = error;
    lastTrace = last && {
      header: { ...headerFor(last.start), title: error.message },
      steps: last.calls.map((call) => ({ call })),
    };
  }

  if (triage.dismissed > 0)
    result.notes.push(
      `${triage.dismissed} wrong answers did not repeat from a fresh start, and are not counted.`,
    );
  const { givenUp } = context.supported;
  return {
    ...result,
    ...counters.tally,
    lastTrace,
    findings: [...triage.findings.values()],
    known: [...triage.known],
    hits: Object.fromEntries(
      rulesInReach(context, subjects).map((rule) => [rule.id, counters.hits[rule.index]]),
    ),
    leftOut: [
      ...target.about.leftOut,
      ...(givenUp.length > 0 ? [`calls that the target always skips: ${givenUp.join(", ")}`] : []),
    ],
  };
}
