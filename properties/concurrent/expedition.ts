import { CONCURRENT_RULES } from "../../model/concurrent-rules";
import type { Rule } from "../../model/rules";
import { InputError } from "../../traces/input-error";
import type { Trace } from "../../traces/trace";
import type { Finding } from "../finding";
import { saveFinding } from "../gate";
import { DEFAULTS, type Settings } from "../settings";
import { claimsOf, judgeClaims } from "./claims";
import { describeCatch } from "./describe";
import { type Catch, type Hunt, hunt, type Method } from "./hunt";
import { suitedTo } from "./notation";
import { Race } from "./race";
import { Rig } from "./rig";
import { shrink } from "./shrink";
import { agreeingRuns, outcomeOf, Undecided } from "./specification";

const MOST_EXECUTIONS = 2_000_000;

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
  /** The first failure of each rule, not shrunk yet. */
  readonly catches = new Map<Rule, Catch>();
  /** The latest scenario, if it broke the lock order. */
  disordered: Race | undefined;
  private readonly began = performance.now();
  private shrinkingMs = 0;

  constructor(readonly settings: ExploreSettings) {
    const { target = DEFAULTS.target } = settings;
    this.rig = target === "model" ? undefined : new Rig(target, settings);
  }

  /** The time of the search alone. */
  get seconds(): number {
    return (performance.now() - this.began - this.shrinkingMs) / 1000;
  }

  get isOutOfTime(): boolean {
    return this.seconds >= (this.settings.time ?? Infinity);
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
      this.explore(name, { ...trace, steps: suitedTo(this.settings.profile, trace.steps) }, methods);
      return true;
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  }

  /** Shrinks and saves the failures kept so far. */
  bringHome(): void {
    const serious = this.seriousCatches;
    for (const caught of serious.length > 0 ? serious : this.catches.values())
      this.findings.push(
        saveFinding(describeCatch(this.offTheClock(() => shrink(caught))), this.settings, this.notes),
      );
    this.catches.clear();
  }

  private get seriousCatches(): Catch[] {
    return [...this.catches.values()].filter(({ rule }) => rule !== CONCURRENT_RULES.lockOrder);
  }

  offTheClock<T>(shrinking: () => T): T {
    const began = performance.now();
    const shrunk = shrinking();
    this.shrinkingMs += performance.now() - began;
    return shrunk;
  }

  /** The search that the settings ask for, with `budget` executions unless they say otherwise. */
  method(budget: number): Method {
    const { preemptions, sample, depth, seed = DEFAULTS.seed, maxExecutions = budget } = this.settings;
    const maxSeconds = Math.max(0, (this.settings.time ?? Infinity) - this.seconds);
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
