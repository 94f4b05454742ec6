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

/** A run's calls on their way to a piped target. */
interface Sent extends Planned {
  counters: Counters | undefined;
  oracle: Oracle;
  answers: Promise<Answer[]>;
  next?: Run;
}

/** Skips and allowed differences lead to another tree than the one that the calls were planned for. */
const hasStrayed = ({ refusals }: Planned, answers: Answer[]): boolean =>
  answers.some((answer, i) => (answer.ok === undefined) !== refusals.has(i));

/** One run of generated commands on a target. */
export class Run {
  readonly start: Start;
  private prepared: (Planned & { version: number }) | undefined;
  private sent: Sent | undefined;

  constructor(
    private readonly context: RunContext,
    subject: Subject,
    private readonly plan: RunPlan,
  ) {
    this.start = { subject, profile: context.profile, setup: plan.setup };
  }

  /** The `next` run is planned while a piped target works on this one, and sent while this one is judged. */
  run(counters: Counters, next?: Run): Failure | undefined | Promise<Failure | undefined> {
    if (this.context.target.direct) return this.runInStep(this.oracleFor(counters), this.plan.draw(), false);
    const sent = this.sent ?? this.send(counters, undefined);
    sent.next = next;
    next?.prepare();
    return this.conclude(sent);
  }

  /** Takes back a run that was sent ahead, so that the target is free for something else. */
  async recall(): Promise<void> {
    await this.sent?.answers;
    this.sent = undefined;
  }

  /** A try of the shrinker's, which counts for nothing and waits less for a hang. */
  private try(commands: Commands): Failure | undefined | Promise<Failure | undefined> {
    return this.context.target.direct
      ? this.runInStep(this.oracleFor(undefined), commands, true)
      : this.conclude(this.send(undefined, commands));
  }

  private oracleFor(counters: Counters | undefined): Oracle {
    const { target, quirks } = this.context;
    const options = {
      hits: counters?.hits,
      tolerates: quirks.tolerates,
      listNodes: target.direct !== undefined,
    };
    return new Oracle(this.start, options, counters?.tally);
  }

  /** fast-check's shrinking of the commands that led to `failure`. */
  async thin(failure: Failure): Promise<Failure> {
    let [best, tries] = [failure, 0];
    const property = fc.asyncProperty(this.plan.commands, async (commands) => {
      if (tries++ > FAST_CHECK_TRIES) return true;
      const found = await this.try(commands);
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
  private prepare(): void {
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

  private send(counters: Counters | undefined, commands: Commands | undefined): Sent {
    const { target, avoidance } = this.context;
    const planned =
      !commands && this.prepared?.version === avoidance.version ? this.prepared : this.planned(commands);
    const oracle = this.oracleFor(counters);
    const isEnough = (answers: Answer[]): boolean =>
      oracle.catchUp(planned.calls, answers, (i) => planned.surveys.has(i));
    const answers = target.run(planned.calls, this.start, { hurried: !counters, isEnough });
    // It is awaited later, and a failure before then must not count as unhandled.
    answers.catch(() => undefined);
    return { ...planned, counters, oracle, answers };
  }

  private async conclude(sent: Sent): Promise<Failure | undefined> {
    const { target, supported, avoidance } = this.context;
    const { calls, surveys, counters, oracle, next } = sent;
    const [answers, hurried] = [await sent.answers, !counters];
    const strayed = hasStrayed(sent, answers);
    if (next && !strayed && !supported.lists("audit")) next.sent = next.send(counters, undefined);
    oracle.catchUp(calls, answers, (i) => surveys.has(i));
    if (!hurried) supported.learn(calls, answers);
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
