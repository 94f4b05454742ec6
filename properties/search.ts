import { setImmediate as nextTurn } from "node:timers/promises";
import type { Subject } from "../model/call";
import { PROFILES, type ProfileName } from "../model/profiles";
import { RULES } from "../model/rules";
import type { Capabilities } from "../model/setup";
import { type Target, TargetLost } from "../targets/target";
import type { Trace } from "../traces/trace";
import { type Deviation, recheckBaseline } from "./baseline";
import { Steering } from "./causes/steering";
import { rulesInReach } from "./coverage";
import { emptyTally, type Tally } from "./examination";
import { type Attempt, exhaust } from "./exhaustive";
import { headerFor } from "./describe-failure";
import { type Discovery } from "./finding";
import { RunPlan } from "./generate/run-plan";
import { Investigator } from "./investigator";
import { Repertoire, subjectsOf } from "./repertoire";
import { type Bench, type Counters, Trial } from "./trial";

/** Of every `of` consecutive runs, the one at `index`. */
export interface Slice {
  index: number;
  of: number;
}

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
  discoveries: Discovery[];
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
const BREATH = 50;

export function benchFor(target: Target, profile: ProfileName): Bench {
  return {
    target,
    profile: PROFILES[profile],
    repertoire: new Repertoire(target.about),
    steering: new Steering(),
  };
}

export function chooseSubjects({ about }: Target, subject: Subject | undefined): Subject[] {
  const subjects = subjectsOf(about).filter((served) => served === (subject ?? served));
  if (subjects.length === 0)
    throw new TargetLost(
      `The target lists no calls${subject ? ` of the subject ${subject}` : " that vfscheck knows"}, so nothing was checked.`,
    );
  return subjects;
}

/** The runs of one slice, in order. Where a target serves both subjects, one run in five is the registry's. */
export function* trialsOf(bench: Bench, subjects: Subject[], options: SearchOptions): Generator<Trial> {
  const { index: first, of: stride } = options.slice ?? { index: 0, of: 1 };
  const runs =
    options.runs ??
    ((options.seconds ?? options.steps) ? Infinity : DEFAULT_RUNS[bench.target.direct ? "direct" : "piped"]);
  for (let index = first; index < runs; index += stride) {
    const subject = subjects[Math.floor(index / 7) % 5 === 1 ? subjects.length - 1 : 0];
    yield new Trial(
      bench,
      subject,
      new RunPlan(options.seed, index, subject, bench.repertoire, options.capabilities),
    );
  }
}

/** Each with the random run that follows it, which can be planned while a piped target works. */
function* attemptsOf(
  bench: Bench,
  subjects: Subject[],
  options: SearchOptions,
  notes: string[],
): Generator<[Attempt, Trial?]> {
  if (options.exhaustive !== undefined) {
    for (const attempt of exhaust(bench, options, notes)) yield [attempt];
    return;
  }
  let current: Trial | undefined;
  for (const next of trialsOf(bench, subjects, options)) {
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
  const bench = benchFor(target, options.profile);
  const isCancelled = (): boolean => watcher.isCancelled?.() ?? false;
  const investigator = new Investigator(bench, isCancelled);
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
    result.gone = await recheckBaseline(bench, investigator, options);
    let lastBreath = performance.now();
    let began = lastBreath;
    for (const [trial, next] of attemptsOf(bench, subjects, options, result.notes)) {
      const isSpent =
        result.seconds >= (options.seconds ?? Infinity) ||
        counters.tally.steps >= (options.steps ?? Infinity);
      if (isSpent && options.exhaustive !== undefined)
        result.cutShort = "The time ran out before every state had been tried.";
      if (isSpent || isCancelled() || (options.bail && investigator.hasNews)) break;

      const failure = await trial.run(counters, undefined, next);
      const now = performance.now();
      result.runs++;
      result.seconds += (now - began) / 1000;
      const before = investigator.discoveries.size;
      if (failure) await investigator.investigate(failure, (repeated) => trial.thin(repeated));
      if (investigator.discoveries.size > before) result.stepsToLastFind = counters.tally.steps;
      if (failure || now - lastBreath > BREATH) {
        watcher.progress?.({
          runs: result.runs,
          steps: counters.tally.steps,
          findings: investigator.discoveries.size,
        });
        await nextTurn();
        lastBreath = performance.now();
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

  if (investigator.dismissed > 0)
    result.notes.push(
      `${investigator.dismissed} wrong answers did not repeat from a fresh start, and are not counted.`,
    );
  const { givenUp } = bench.repertoire;
  return {
    ...result,
    ...counters.tally,
    lastTrace,
    discoveries: [...investigator.discoveries.values()],
    known: [...investigator.known],
    hits: Object.fromEntries(
      rulesInReach(bench, subjects).map((rule) => [rule.id, counters.hits[rule.index]]),
    ),
    leftOut: [
      ...target.about.leftOut,
      ...(givenUp.length > 0 ? [`calls that the target always skips: ${givenUp.join(", ")}`] : []),
    ],
  };
}
