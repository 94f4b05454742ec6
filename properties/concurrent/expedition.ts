import fc from "fast-check";
import { CONCURRENT_RULES } from "../../model/concurrent-rules";
import type { Rule } from "../../model/rules";
import { InputError } from "../../traces/input-error";
import type { Step, Trace } from "../../traces/trace";
import type { Finding } from "../finding";
import { saveFinding } from "../gate";
import { DEFAULTS, type Settings } from "../settings";
import { claimsOf, judgeClaims } from "./claims";
import { describeCatch } from "./describe";
import { drawing, scenarios } from "./generate";
import { type Catch, type Hunt, hunt, type Method } from "./hunt";
import { likelyDeadlock } from "./lock-cycles";
import { Race } from "./race";
import { Rig } from "./rig";
import { reproduce, shrink } from "./shrink";
import { agreeingRuns, outcomeOf, Undecided } from "./specification";

const MOST_EXECUTIONS = 2_000_000;
/** Many scenarios find more than a few searched to the end, so a large generated one is sampled. */
const GENERATED = { executions: 1000, samples: 200, shrinks: 25 };
const CYCLE_EXECUTIONS = 20_000;

export interface ExploreSettings extends Settings {
  /** Only schedules with at most this many preemptions. */
  preemptions?: number;
  /** This many random schedules (PCT) of each scenario, aimed at bugs that need `depth` orderings. */
  sample?: number;
  depth?: number;
  maxExecutions?: number;
  /** How many threads a generated scenario has. */
  threads?: number;
}

/** The scenarios that one command explores, and what they show. */
export class Expedition {
  readonly totals = { runs: 0, steps: 0, executions: 0 };
  readonly findings: Finding[] = [];
  readonly notes: string[] = [];
  /** The scenarios in which nothing was found and nothing proved, with the reason. */
  readonly unfinished: { name: string; why: string }[] = [];
  /** Every execution of every scenario so far was run. */
  isComplete = true;
  /** Those of the latest scenario. */
  outcomes = new Set<string>();
  /** None when the target is the model, which explores the specification itself. */
  readonly rig: Rig | undefined;
  private readonly catches = new Map<Rule, Catch>();
  /** The latest scenario, if it broke the lock order. */
  private disordered: Race | undefined;
  private readonly deadline: number;

  constructor(private readonly settings: ExploreSettings) {
    const { target = DEFAULTS.target, time = Infinity } = settings;
    this.rig = target === "model" ? undefined : new Rig(target, settings);
    this.deadline = performance.now() + time * 1000;
  }

  get isOutOfTime(): boolean {
    return performance.now() >= this.deadline;
  }

  /** A breach of lock order ends nothing, since a deadlock may still turn up. */
  get hasBailed(): boolean {
    return Boolean(this.settings.bail) && this.findings.length + this.seriousCatches.length > 0;
  }

  /** Explores one scenario, and keeps the first failure of each rule. */
  explore(name: string, trace: Trace, methods = [this.method(MOST_EXECUTIONS)]): void {
    const { caught } = this.search(name, trace, methods);
    if (caught && !this.catches.has(caught.rule)) this.catches.set(caught.rule, caught);
  }

  /** As `explore`, for a scenario of ours, which the target or the profile may lack the calls for. */
  exploreIfPossible(name: string, trace: Trace, methods?: Method[]): boolean {
    try {
      this.explore(name, trace, methods);
      return true;
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  }

  exploreGenerated(run: number): boolean {
    const { seed = DEFAULTS.seed, threads, sample, preemptions } = this.settings;
    const name = `generated scenario ${run + 1}`;
    const traceOf = (steps: Step[]): Trace => ({ header: { vfscheck: 1, subject: "fs" }, steps });
    const sampling: Method = { search: "pct", seed: `${seed}/${run}`, maxExecutions: GENERATED.samples };
    const methods = [
      this.method(GENERATED.executions),
      ...((sample ?? preemptions) === undefined ? [sampling] : []),
    ];
    const known = this.catches.size;
    let attempts = 0;
    let wasPossible = false;

    const holds = (steps: Step[]): boolean => {
      if (attempts++ === 0) {
        wasPossible = this.exploreIfPossible(name, traceOf(steps), methods);
        return this.catches.size === known;
      }
      const latest = [...this.catches.values()][known];
      const smaller = attempts <= GENERATED.shrinks && reproduce(latest, steps);
      if (smaller) this.catches.set(smaller.rule, smaller);
      return !smaller;
    };
    const arbitrary = scenarios({ threads, callsEach: run % 3 === 2 ? 2 : 1, mayBeCold: true });
    const { errorInstance, failed } = fc.check(fc.property(arbitrary, holds), drawing(seed, run));
    if (failed && this.catches.size === known) throw errorInstance;

    const suspect =
      this.disordered && !this.catches.has(CONCURRENT_RULES.deadlock) && likelyDeadlock(this.disordered);
    if (suspect)
      this.exploreIfPossible(`${name}, with its locks in a cycle`, traceOf(suspect), [
        { maxExecutions: CYCLE_EXECUTIONS },
        sampling,
      ]);
    return wasPossible;
  }

  /** Shrinks and saves the failures kept so far. */
  bringHome(): void {
    const serious = this.seriousCatches;
    for (const caught of serious.length > 0 ? serious : this.catches.values())
      this.findings.push(saveFinding(describeCatch(shrink(caught)), this.settings, this.notes));
    this.catches.clear();
  }

  private get seriousCatches(): Catch[] {
    return [...this.catches.values()].filter(({ rule }) => rule !== CONCURRENT_RULES.lockOrder);
  }

  private method(budget: number): Method {
    const { preemptions, sample, depth, seed = DEFAULTS.seed, maxExecutions = budget } = this.settings;
    const maxSeconds = Math.max(0, this.deadline - performance.now()) / 1000;
    if (sample !== undefined) return { search: "pct", seed, depth, maxExecutions: sample, maxSeconds };
    const limits = { maxExecutions, maxSeconds };
    return preemptions === undefined ? limits : { search: "bounded", preemptions, ...limits };
  }

  private search(name: string, trace: Trace, methods: Method[]): Hunt {
    let found: Hunt = { executions: 0 };
    this.outcomes = new Set();
    this.disordered = undefined;
    try {
      const forbidden = judgeClaims(name, trace, this.settings);
      found = this.rig
        ? this.searchTarget(new Race(name, trace, this.rig), methods)
        : this.searchModel(name, trace, methods[0]);
      if (forbidden) this.findings.push(forbidden);
    } catch (error) {
      if (!(error instanceof Undecided)) throw error;
      found.shortfall = error.message;
    }
    this.totals.runs++;
    this.totals.executions += found.executions;
    this.totals.steps += found.executions * trace.steps.length;
    if (found.shortfall && !found.caught) this.unfinished.push({ name, why: found.shortfall });
    this.isComplete &&= !found.shortfall && !found.caught;
    return found;
  }

  private searchTarget(race: Race, methods: Method[]): Hunt {
    const found = hunt(race, methods);
    this.outcomes = race.outcomes;
    if (race.isDisordered) this.disordered = race;
    return found;
  }

  private searchModel(name: string, { header, steps }: Trace, { maxExecutions }: Method): Hunt {
    if (header.program !== undefined)
      throw InputError.at(name, 1, "a program runs only on impl and its mutants.");
    const history = claimsOf(
      name,
      { header, steps: steps.map(({ call, thread, line }) => ({ call, thread, line })) },
      this.settings,
    );
    let executions = 0;
    for (const { answers } of agreeingRuns(history)) {
      if (executions === maxExecutions || this.isOutOfTime)
        return { executions, shortfall: "the budget ran out" };
      executions++;
      this.outcomes.add(outcomeOf(history, answers).join(" "));
    }
    return { executions };
  }
}
