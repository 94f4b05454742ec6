import type { Subject } from "../../model/call";
import { Run } from "../generators/run";
import { RunPlan } from "../generators/run-plan";
import type { RunContext } from "../runner/context";
import { type Failure, isLook, runOnModel } from "../runner/oracle";
import { withSurvey } from "../runner/outcome";
import { removal } from "../runner/removal";
import { sendable } from "../runner/sendable";
import { WHOLE } from "../runner/slice";
import { traceDeviation } from "../triage/baseline/update";
import { isOfKnownFamily } from "../triage/baseline/version-1";
import { culpritOf, intermittentId, situationsIn } from "../triage/cause";
import { bareOutcome, describeOutcome } from "../triage/describe";
import type { FindingWithTrace } from "../triage/finding";
import { type ExamineOptions, repeat, shrinkOutcome } from "../triage/triage";
import { exhaust, type Trial } from "./exhaustive";
import { verdictOn } from "./pinned";
import type { CheckOptions, CheckState } from "./state";

// The random search: generate, run, judge, shrink, and go on.

/** Enough to hit every rule in process, and to end within seconds behind a pipe. */
const DEFAULT_RUNS = { direct: 5000, piped: 400 };
/** A baseline should have seen more than any one run of the gate will. Its search goes on while it still finds faults. */
const BASELINE_RUNS = { least: 3, most: 50, timesLastFind: 4 };
/** Once the gate is red, a symptom that has led to old findings this often is no longer examined. */
const MOST_REPEATS = 3;

/** The runs of one slice, in order. Where a target serves both subjects, one run in five is the registry's. */
export function* runsOf(
  context: RunContext,
  subjects: readonly Subject[],
  { seed, runs = Infinity, slice = WHOLE }: Pick<CheckOptions, "seed" | "runs" | "slice">,
): Generator<Run> {
  for (let index = slice.index; index < runs; index += slice.of) {
    const subject = subjects[Math.floor(index / 7) % 5 === 1 ? subjects.length - 1 : 0];
    yield new Run(context, subject, new RunPlan(seed, index, subject, context));
  }
}

/** Each with the random run that follows it, which can be planned while a piped target works. */
function* trialsOf(
  { context, options, subjects, notes }: CheckState,
  runs: number,
): Generator<[Trial, Run?]> {
  if (options.exhaustive !== undefined) {
    for (const trial of exhaust(context, options, notes)) yield [trial];
    return;
  }
  let current: Run | undefined;
  for (const next of runsOf(context, subjects, { ...options, runs })) {
    if (current) yield [current, next];
    current = next;
  }
  if (current) yield [current];
}

/** When the search stops beginning runs, and when it stops shrinking. Both are as `Date.now` gives them. */
export interface SearchDeadlines {
  search: number;
  shrink: number;
}

export class SearchPass {
  /** How many runs this worker had made when it found its latest new fault. */
  runsToLastFind = 0;
  /** The run that the target may be working on already. */
  private next: Run | undefined;
  private readonly repeats = new Map<string, number>();

  constructor(private readonly state: CheckState) {}

  /** Gives a reason if ending early leaves no verdict. */
  async run(deadlines: SearchDeadlines): Promise<string | undefined> {
    const reason = await this.search(deadlines);
    await this.next?.recall();
    return reason;
  }

  private async search(deadlines: SearchDeadlines): Promise<string | undefined> {
    const { state } = this;
    const { options, counters } = state;
    let began = performance.now();
    const usual = DEFAULT_RUNS[state.context.target.direct ? "direct" : "piped"];
    const isBounded =
      options.runs !== undefined || options.steps !== undefined || deadlines.search < Infinity;
    const goesOnUntilQuiet = !isBounded && options.isWritingBaseline && options.exhaustive === undefined;
    const runs = options.runs ?? (isBounded ? Infinity : usual * (goesOnUntilQuiet ? BASELINE_RUNS.most : 1));
    const leastRuns = (usual * BASELINE_RUNS.least) / (options.slice ?? WHOLE).of;
    for (const [trial, next] of trialsOf(state, runs)) {
      if (
        goesOnUntilQuiet &&
        state.runs >= Math.max(leastRuns, BASELINE_RUNS.timesLastFind * this.runsToLastFind)
      )
        break;
      // However short the time, there is one run.
      if (
        state.isOver(state.runs === 0 ? Infinity : deadlines.search) ||
        counters.tally.steps >= (options.steps ?? Infinity)
      ) {
        const isIncomplete = options.exhaustive !== undefined && Date.now() >= deadlines.search;
        return isIncomplete ? "The time ran out before every state had been tried." : undefined;
      }
      this.next = next;
      const failure = await trial.run(counters, next);
      state.runs++;
      state.seconds += (performance.now() - began) / 1000;
      if (failure) await this.examine(failure, deadlines.shrink, trial);
      await this.examineUnremovable(deadlines.shrink);
      await state.pause();
      began = performance.now();
    }
  }

  /** A daemon that dies as a tree is cleared away does so outside any trace, so the removal is made part of one. */
  async examineUnremovable(deadline: number): Promise<void> {
    const { context, notes } = this.state;
    if (this.state.isOver(deadline)) return;
    for (const { start, calls } of context.target.takeUnremovable?.().slice(0, MOST_REPEATS) ?? []) {
      await this.next?.recall();
      // The trace may hold a known fault, with which this one would be confused.
      const sound = sendable(context, start, calls, () => true);
      const emptying = sendable(
        context,
        start,
        [...sound, ...removal(runOnModel(start, sound).world)],
        () => true,
      );
      const outcome = await repeat(context, { start, calls: emptying });
      if (outcome) await this.examine(outcome.failure, deadline);
      else
        notes.push(
          "Warning: the file system failed as a trace's tree was removed, but not when that was repeated.",
        );
    }
  }

  private async examine(first: Failure, deadline: number, trial?: Trial): Promise<void> {
    const { state } = this;
    const { context, store } = state;
    const symptom = intermittentId(first);
    if ((this.repeats.get(symptom) ?? 0) >= MOST_REPEATS && store.findings.length > 0) return;

    const asFound = describeOutcome(context, bareOutcome(first), first.calls.length - 1);
    const draft = store.addDraft({ ...asFound, finding: { ...asFound.finding, unexamined: true } });
    const shouldStop = (): boolean => state.isCancelled || Date.now() >= deadline;
    if (shouldStop()) return;
    await this.next?.recall();
    const repeated = await repeat(context, first);
    if (!repeated) return (store.replace(draft), state.addIntermittent(first));

    const passes: ExamineOptions["passes"] = [{ sameness: "any", avoidsKnown: true }];
    const shrunk = await shrinkOutcome(context, repeated, {
      passes,
      thin: trial && ((failure) => trial.thin(failure)),
      renews: true,
      shouldStop,
    });
    const outcome = shrunk ?? repeated;
    const found = describeOutcome(context, outcome);
    if (shouldStop())
      return void store.replace(draft, { ...found, finding: { ...found.finding, unexamined: true } });

    const { failure } = outcome;
    state.avoid(found.finding.cause!);
    const isKnown = isOfKnownFamily(state.families, failure, culpritOf(failure));
    if (isKnown) state.known.set(found.finding.id, found.finding);
    if (store.replace(draft, isKnown && !state.options.isWritingBaseline ? undefined : found))
      return this.pin(found, failure);
    // Keeping away from the call at fault was not enough, so the one that trips on it is avoided too.
    if (!isLook(failure.calls.at(-1)!)) state.avoid(situationsIn(failure).at(-1)!);
    this.repeats.set(symptom, (this.repeats.get(symptom) ?? 0) + 1);
  }

  private async pin(found: FindingWithTrace, { start, calls }: Failure): Promise<void> {
    const { state } = this;
    this.runsToLastFind = state.runs;
    if (!state.options.isWritingBaseline) return;
    const verdict = await verdictOn(state, {
      tested: calls.length - 1,
      probe: withSurvey(state.context, start, calls),
    });
    if (verdict.type === "failed") state.updates.added.push(traceDeviation(found, verdict.texts));
    else if (verdict.type === "intermittent") state.addIntermittent(verdict.outcome.failure);
  }
}
