import fc from "fast-check";
import type { Answer, Call, Subject } from "../../model/call";
import type { Expectation } from "../../model/expectation";
import { Model } from "../../model/model";
import type { Start } from "../../targets/target";
import type { RunContext } from "../runner/context";
import { type Counters, type Failure, isCrash, isLook, Oracle } from "../runner/oracle";
import { kindOf } from "../runner/situation";
import { survey } from "../runner/survey";
import { type Sink, surveyOptionsFor } from "./planner";
import type { Commands, RunPlan } from "./run-plan";

/** fast-check only thins the commands; the pass over the concrete trace does the rest with fewer tries. */
const FAST_CHECK_TRIES = 12;

const AUDIT: Call = { op: "audit" };

interface Planned {
  calls: Call[];
  /** The positions of the survey's calls, and of those that the model refuses. */
  surveys: Set<number>;
  refusals: Set<number>;
}

/** One run of generated commands on a target. */
export class Run {
  readonly start: Start;
  private prepared: (Planned & { version: number }) | undefined;

  constructor(
    private readonly context: RunContext,
    subject: Subject,
    private readonly plan: RunPlan,
  ) {
    this.start = { subject, profile: context.profile, setup: plan.setup };
  }

  /** Without `counters` it is a try of the shrinker's, which counts for nothing and waits less for a hang. */
  run(
    counters?: Counters,
    commands?: Commands,
    next?: Pick<Run, "prepare">,
  ): Failure | undefined | Promise<Failure | undefined> {
    const { target, quirks } = this.context;
    const options = {
      hits: counters?.hits,
      tolerates: quirks.tolerates,
      listNodes: target.direct !== undefined,
    };
    const oracle = new Oracle(this.start, options, counters?.tally);
    return target.direct
      ? this.runInStep(oracle, commands ?? this.plan.draw(), !counters)
      : this.runInBatches(oracle, commands, !counters, () => next?.prepare());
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
    this.plan.play(commands, {
      ...this.context,
      model,
      sink(expectation, isSurvey) {
        if (isSurvey) surveys.add(calls.length);
        if (expectation.errno) refusals.add(calls.length);
        calls.push(expectation.facts.call);
        model.perform(expectation);
        return true;
      },
    });
    return planned;
  }

  private runInStep(oracle: Oracle, commands: Commands, hurried: boolean): Failure | undefined {
    const { target, supported, avoidance } = this.context;
    const { model } = oracle;
    let pending: Expectation | undefined;
    const play = (answer: (call: Call) => Answer): void => {
      const sink: Sink = (expectation, isSurvey) => {
        pending = expectation;
        const given = answer(expectation.facts.call);
        pending = undefined;
        return oracle.judge(expectation, given, isSurvey);
      };
      this.plan.play(commands, { model, supported, avoidance, sink });
      if (!oracle.isOver && supported.lists("audit")) sink(model.expect(AUDIT), true);
    };
    const hang = target.direct!(this.start, play, { hurried });
    if (hang && pending) oracle.judge(pending, hang, false);
    return oracle.failure;
  }

  /** Plans the run now, while the target is busy with the one before. */
  prepare(): void {
    this.prepared = { ...this.planned(), version: this.context.avoidance.version };
  }

  /** Whether the target's own answers led the run into a situation that its plan had kept away from. */
  private meetsKnownFault({ start, calls, answers }: Failure): boolean {
    const [model, kind] = [new Model({ ...start, tolerates: () => true }), kindOf(calls)];
    return calls.some((call, i) => {
      const expectation = model.expect(call);
      const isAvoided = this.context.avoidance.avoids(expectation, kind);
      model.judge(expectation, answers[i]);
      return isAvoided && (i === calls.length - 1 || !isLook(call));
    });
  }

  private async runInBatches(
    oracle: Oracle,
    commands: Commands | undefined,
    hurried: boolean,
    meanwhile?: () => void,
  ): Promise<Failure | undefined> {
    const { target, supported, avoidance } = this.context;
    const { calls, surveys, refusals } =
      !commands && this.prepared?.version === avoidance.version ? this.prepared : this.planned(commands);
    const sending = oracle.send(target, calls, { isSurvey: (index) => surveys.has(index), hurried });
    meanwhile?.();
    const answers = await sending;
    if (!hurried) supported.learn(calls, answers);
    // Skips and allowed differences lead to another tree than the one that the calls were planned for.
    const strayed = answers.some((answer, i) => (answer.ok === undefined) !== refusals.has(i));
    if (oracle.isOver)
      return oracle.failure && this.meetsKnownFault(oracle.failure) ? undefined : oracle.failure;

    const { model } = oracle;
    const questions = [
      ...(strayed ? survey(model.world, supported, surveyOptionsFor(this.plan.swarm, supported)) : []),
      AUDIT,
    ];
    const asked = questions.filter(
      (call) => supported.shouldSend(call) && !avoidance.avoids(model.expect(call), kindOf([call])),
    );
    if (asked.length > 0) await oracle.send(target, asked, { isSurvey: () => true, hurried });
    return oracle.failure;
  }
}
