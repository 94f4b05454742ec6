import fc from "fast-check";
import type { Call, Subject } from "../model/call";
import { Model } from "../model/model";
import type { Profile } from "../model/profiles/profile";
import type { Start, Target } from "../targets/target";
import type { Steering } from "./causes/steering";
import { Examination, type Failure, type Tally } from "./examination";
import { surveyOptionsFor } from "./generate/planner";
import type { Commands, RunPlan } from "./generate/run-plan";
import type { Repertoire } from "./repertoire";
import { survey } from "./survey";

/** A target, and all that decides which calls it gets and how they are judged. */
export interface Bench {
  target: Target;
  profile: Profile;
  repertoire: Repertoire;
  steering: Steering;
}

export interface Counters {
  tally: Tally;
  hits: Uint32Array;
}

/** fast-check only thins the commands; the pass over the concrete trace does the rest with fewer tries. */
const FAST_CHECK_TRIES = 12;

const AUDIT: Call = { op: "audit" };

const isCrash = ({ answers }: Failure): boolean => answers.at(-1)!.crash !== undefined;

interface Planned {
  calls: Call[];
  /** The positions of the survey's calls, and of those that the model refuses. */
  surveys: Set<number>;
  refusals: Set<number>;
}

/** One run of generated commands on a target. */
export class Trial {
  readonly start: Start;
  private prepared: (Planned & { era: number }) | undefined;

  constructor(
    private readonly bench: Bench,
    subject: Subject,
    private readonly plan: RunPlan,
  ) {
    this.start = { subject, profile: bench.profile, setup: plan.setup };
  }

  /** Without `counters` it is a try of the shrinker's, which counts for nothing and waits less for a hang. */
  run(
    counters?: Counters,
    commands?: Commands,
    next?: Pick<Trial, "prepare">,
  ): Failure | undefined | Promise<Failure | undefined> {
    const { target, steering } = this.bench;
    const options = { hits: counters?.hits, muted: steering.muted, listNodes: target.direct !== undefined };
    const examination = new Examination(this.start, options, counters?.tally);
    return target.direct
      ? this.runInStep(examination, commands ?? this.plan.draw())
      : this.runInBatches(examination, commands, !counters, () => next?.prepare());
  }

  /** fast-check's shrinking of the commands that led to `failure`. */
  async thin(failure: Failure): Promise<Failure> {
    let [best, tries] = [failure, 0];
    const property = fc.asyncProperty(this.plan.commands, async (commands) => {
      if (tries++ > FAST_CHECK_TRIES) return true;
      const found = await this.run(undefined, commands);
      if (!found || found.calls.length > best.calls.length || isCrash(found) !== isCrash(best)) return true;
      best = found;
      return false;
    });
    const { errorInstance } = await fc.check(property, { seed: this.plan.seed, numRuns: 1, unbiased: true });
    if (
      errorInstance instanceof Error &&
      !errorInstance.message.startsWith("Property failed by returning false")
    )
      throw errorInstance;
    return best;
  }

  /** The calls as the model alone would have them, with a survey at the end. */
  planned(commands: Commands = this.plan.draw()): Planned {
    const model = new Model({ ...this.start, listNodes: true });
    const planned: Planned = { calls: [], surveys: new Set(), refusals: new Set() };
    const { calls, surveys, refusals } = planned;
    const planner = this.plan.play(commands, {
      ...this.bench,
      model,
      sink(expectation, isSurvey) {
        if (isSurvey) surveys.add(calls.length);
        if (expectation.errno) refusals.add(calls.length);
        calls.push(expectation.facts.call);
        model.perform(expectation);
        return true;
      },
    });
    planner.survey();
    return planned;
  }

  private runInStep(examination: Examination, commands: Commands): Failure | undefined {
    const { target, repertoire, steering } = this.bench;
    const { model } = examination;
    const answer = target.direct!(this.start);
    const planner = this.plan.play(commands, {
      model,
      repertoire,
      steering,
      sink: (expectation, isSurvey) =>
        examination.judge(expectation, answer(expectation.facts.call), isSurvey),
    });
    planner.survey();
    if (!examination.isOver && repertoire.lists("audit"))
      examination.judge(model.expect(AUDIT), answer(AUDIT), true);
    return examination.failure;
  }

  /** Plans the run now, while the target is busy with the one before. */
  prepare(): void {
    this.prepared = { ...this.planned(), era: this.bench.steering.era };
  }

  private async runInBatches(
    examination: Examination,
    commands: Commands | undefined,
    hurried: boolean,
    meanwhile?: () => void,
  ): Promise<Failure | undefined> {
    const { target, repertoire, steering } = this.bench;
    const { calls, surveys, refusals } =
      !commands && this.prepared?.era === steering.era ? this.prepared : this.planned(commands);
    const sending = examination.send(target, calls, { isSurvey: (index) => surveys.has(index), hurried });
    meanwhile?.();
    const answers = await sending;
    if (!hurried) repertoire.learn(calls, answers);
    if (examination.isOver) return examination.failure;

    // Skips and allowed differences lead to another tree than the one that the survey was planned for.
    const strayed = answers.some((answer, i) => (answer.ok === undefined) !== refusals.has(i));
    const { model } = examination;
    const questions = [
      ...(strayed ? survey(model.world, repertoire, surveyOptionsFor(this.plan.style, repertoire)) : []),
      AUDIT,
    ];
    const asked = questions.filter((call) => repertoire.welcomes(call) && !steering.avoidsCall(model, call));
    if (asked.length > 0) await examination.send(target, asked, { isSurvey: () => true, hurried });
    return examination.failure;
  }
}
