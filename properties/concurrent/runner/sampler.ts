import seedrandom from "seedrandom";
import type { Op, Stat } from "../../../model/call";
import type { Start, Target } from "../../../targets/target";
import { InputError } from "../../../traces/input-error";
import type { Step } from "../../../traces/trace";
import type { FindingWithTrace } from "../../triage/finding";
import type { StepViolation } from "../spec/model-run";
import { judgeHistory, Undecided } from "../spec/specification";
import { findingIn, historyOf, type Plan, planOf, type Recording, recordRace } from "./real-threads";
import { without } from "./shrink";

/** Shrinking gives up after this many times the rounds that any failure has needed, or after the most. */
const PATIENCE = 20;
const MOST_ROUNDS = 400;
/** How many orders of its calls are made one at a time, before a scenario is shrunk and after. */
const FIRST_ORDERS = 12;
const MOST_ORDERS = 720;
/** How often every thread starts at once. */
const TOGETHER = 0.15;
/** The length of a kind of call that has not been seen yet, in ticks. */
const FIRST_LENGTH = 16;

/** One race, as it was judged. */
export interface Sample {
  recording: Recording;
  /** False if a call was skipped, has no right answer under the profile, or the history is too large. */
  isJudged: boolean;
  found?: FindingWithTrace;
}

/** The orders in which the threads' calls can be made one at a time, their own order first. */
function* serialOrders(threaded: readonly Step[]): Generator<Step[]> {
  if (threaded.length === 0) return yield [];
  for (const [i, step] of threaded.entries()) {
    if (threaded.findIndex(({ thread }) => thread === step.thread) < i) continue;
    for (const rest of serialOrders(threaded.toSpliced(i, 1))) yield [step, ...rest];
  }
}

/** Races scenarios on a target whose schedules cannot be chosen, only sampled. */
export class Sampler {
  /** The fields of `stat`, as "nlink of a dir", that the target gets wrong with no race. They are not judged. */
  readonly wrongFields = new Set<string>();
  private readonly lengths = new Map<Op, number>();
  private readonly random: () => number;

  constructor(
    private readonly target: Target,
    private readonly start: Start,
    seed: string,
  ) {
    this.random = seedrandom(`${seed}/moments`);
  }

  /** Gives each thread a moment to start, within the time that the longest of these calls has lately taken. */
  withNewMoments(plan: Plan, random = this.random): Plan {
    const threaded = plan.filter(({ thread }) => thread !== undefined);
    const longest = Math.max(...threaded.map(({ call }) => this.lengths.get(call.op) ?? FIRST_LENGTH));
    const horizon = random() < TOGETHER ? 0 : longest;
    const moments = new Map(threaded.map(({ thread }) => [thread, Math.floor(random() * horizon)]));
    return plan.map((step) => ({ ...step, moment: moments.get(step.thread) }));
  }

  /** Runs the plan once. */
  async sample(plan: Plan): Promise<Sample> {
    const recording = await recordRace(this.target, this.start, plan);
    for (const { call, span, expected } of recording.steps)
      if (span && expected?.ok !== undefined) this.lengths.set(call.op, span[1] - span[0]);
    return this.judge(recording);
  }

  /** Judges a recording by the fields that are still trusted. */
  judge(raw: Recording): Sample {
    const recording = { ...raw, steps: raw.steps.map((step) => this.withoutWrongFields(step)) };
    if (recording.trouble?.skip !== undefined) return { recording, isJudged: false };
    try {
      return { recording, isJudged: true, found: findingIn(this.target, this.start, recording) };
    } catch (error) {
      if (error instanceof InputError || error instanceof Undecided) return { recording, isJudged: false };
      throw error;
    }
  }

  /**
   * Whether the target gets these calls wrong with no race, in some order. A wrong field of `stat`
   * does not count: it would spoil every scenario, so it is noted and left out from then on.
   */
  async failsOneAtATime({ recording }: Sample, isThorough: boolean): Promise<boolean> {
    const plan = planOf(recording);
    const setup = plan.filter(({ thread }) => thread === undefined);
    const threaded = plan.slice(setup.length).sort((a, b) => (a.moment ?? 0) - (b.moment ?? 0));
    let orders = isThorough ? MOST_ORDERS : FIRST_ORDERS;
    for (const order of serialOrders(threaded)) {
      if (orders-- === 0) break;
      const serial = [...setup, ...order.map(({ call }) => ({ call, thread: "A" }))];
      let sample = this.judge(await recordRace(this.target, this.start, serial));
      while (sample.found && this.learnWrongField(sample.recording)) sample = this.judge(sample.recording);
      if (sample.found) return true;
    }
    return false;
  }

  /**
   * The first failure, of `rule` if it is given, among the plans, and how many rounds that took.
   * A round tries each plan once: the first at its own moments, and the others at new ones.
   */
  async findFailure(
    plans: Plan[],
    { rounds, rule, isOver }: { rounds: number; rule?: string; isOver?(): boolean },
  ): Promise<{ sample: Sample; rounds: number } | undefined> {
    for (let round = 1; round <= rounds; round++) {
      for (const plan of plans) {
        if (isOver?.()) return undefined;
        const sample = await this.sample(round === 1 ? plan : this.withNewMoments(plan));
        if (sample.found && (!rule || sample.found.finding.rule === rule)) return { sample, rounds: round };
      }
    }
  }

  /** Drops steps for as long as the same rule is broken again. Nothing if even the whole scenario never fails again. */
  async shrink(failing: Sample, isOver: () => boolean): Promise<Sample | undefined> {
    const { rule } = failing.found!.finding;
    let best: Sample | undefined;
    for (let slowest = 0; ;) {
      const plan = planOf((best ?? failing).recording);
      const smaller = plan.flatMap((_, i) => [...without(plan, plan.length - 1 - i)]).filter(isRace);
      const rounds = best ? Math.min(MOST_ROUNDS, PATIENCE * slowest) : MOST_ROUNDS;
      const next = await this.findFailure(best ? smaller : [...smaller, plan], { rounds, rule, isOver });
      if (!next) return best;
      best = next.sample;
      slowest = Math.max(slowest, next.rounds);
    }
  }

  private learnWrongField({ steps, trouble }: Recording): boolean {
    if (trouble) return false;
    const { step, field }: StepViolation = judgeHistory(historyOf(this.start, steps))!;
    if (field === undefined || field === "type") return false;
    const known = this.wrongFields.size;
    return this.wrongFields.add(nameOf(field, steps[step].expected!.ok as Stat)).size > known;
  }

  private withoutWrongFields(step: Step): Step {
    const stat = step.expected?.ok as Stat | undefined;
    if (this.wrongFields.size === 0 || stat?.type === undefined) return step;
    const kept = Object.entries(stat).filter(([field]) => !this.wrongFields.has(nameOf(field, stat)));
    return { ...step, expected: { ok: Object.fromEntries(kept) as unknown as Stat } };
  }
}

const nameOf = (field: string, { type }: Stat): string => `${field} of a ${type}`;

const isRace = (plan: Plan): boolean => plan.some(({ thread }) => thread !== undefined);
