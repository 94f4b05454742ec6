import type { Call } from "../../model/call";
import type { Start, Target } from "../../targets/target";
import type { RunContext } from "../runner/context";
import { type Failure, Oracle, symptomOf } from "../runner/oracle";
import { Shrinker } from "../shrink/shrinker";
import { apparentCause, type Cause, causeOf } from "./cause";
import { describeFailure } from "./describe";
import { byImportance, type FindingWithTrace, isKnown } from "./finding";
import { refine } from "./refine";

const REPEAT_TRIES = 3;

function withoutHistory(target: Target): Target {
  const run: Target["run"] = async (calls, start) => {
    if (start) await target.restart?.();
    return target.run(calls, start);
  };
  return { about: target.about, run, close: () => target.close() };
}

/** Turns failures into distinct findings, and teaches the search to steer around each. */
export class Triage {
  /** By cause id, whether or not the baseline has it. */
  readonly findings = new Map<string, FindingWithTrace>();
  /** The ids and families that the baseline has. */
  readonly known = new Set<string>();
  /** Wrong answers that did not repeat, and that something other than the target can explain. */
  dismissed = 0;
  private readonly echoes = new Map<string, number>();
  private readonly instances = new Map<string, Set<string | undefined>>();

  constructor(
    private readonly context: RunContext,
    private readonly isCancelled: () => boolean,
  ) {}

  get hasNews(): boolean {
    return [...this.findings.values()].some((found) => !isKnown(this.known, found));
  }

  /** Runs the calls again, with the full patience, until they fail. */
  async repeat(
    start: Start,
    calls: readonly Call[],
    { target, steering }: RunContext = this.context,
  ): Promise<Failure | undefined> {
    for (let tries = 0; tries < REPEAT_TRIES; tries++) {
      const oracle = new Oracle(start, { tolerates: steering.tolerates });
      await oracle.send(target, calls);
      if (oracle.failure) return oracle.failure;
    }
  }

  async investigate(
    first: Failure,
    thin: (failure: Failure) => Promise<Failure> = async (failure) => failure,
  ): Promise<void> {
    const { context, isCancelled } = this;
    const echo = `${first.calls.at(-1)!.op} ${first.violation.rule.id} ${symptomOf(first)}`;
    if (this.isTiresome(echo)) return;
    const repeated = await this.confirm(first);
    if (!repeated) return this.noteUnrepeated(first);

    const shrinker = new Shrinker(context, await thin(repeated), "new", isCancelled);
    const shrunk = await shrinker.shrink();
    const plainest = await shrinker.shrinkPastKnown();
    // Steering has to cover the form that the search met, which the plainest one may not.
    if (plainest !== shrunk) this.steerAround(causeOf(shrunk));
    const cause = causeOf(plainest);
    const previous = this.findings.get(cause.id);
    if (previous) this.echoes.set(echo, (this.echoes.get(echo) ?? 0) + 1);
    if (!previous || plainest.calls.length < previous.finding.steps) await this.establish(plainest, repeated);
    this.steerAround(cause);
  }

  /** Takes note of a failure that is already as short as it gets. */
  async record(failure: Failure, intermittent = false): Promise<Cause> {
    const cause = intermittent
      ? apparentCause(failure)
      : await refine(this.context, failure, causeOf(failure));
    const found = await describeFailure(this.context.target, failure, cause, intermittent);
    const previous = this.findings.get(cause.id);
    if (
      !previous ||
      previous.finding.intermittent ||
      (!intermittent && byImportance(found.finding, previous.finding) < 0)
    )
      this.findings.set(cause.id, found);
    return cause;
  }

  steerAround({ id, avoid, mute, shared }: Cause): void {
    const { steering } = this.context;
    if (mute) steering.muted.add(mute);
    if (!avoid) return;
    steering.avoid(avoid);
    // What has gone wrong in two calls is taken to be wrong in all, and what crashes under two rules, under all.
    const common = shared ?? (id.startsWith("walk.") ? id : undefined);
    const kinds = avoid.traits.filter((trait) => trait.startsWith("object="));
    if (common && this.isSecond(common, avoid.op)) steering.avoid({ ...avoid, op: undefined });
    else if (
      !common &&
      id.endsWith(" crash") &&
      this.isSecond(`${avoid.op} ${kinds}`, avoid.rule) &&
      kinds.length > 0
    )
      steering.avoid({ op: avoid.op, traits: kinds });
  }

  private isSecond(sign: string, instance: string | undefined): boolean {
    const instances = this.instances.get(sign) ?? new Set();
    this.instances.set(sign, instances);
    return !instances.has(instance) && instances.add(instance).size === 2;
  }

  /** A crash that leaves the target unable to start again is kept as it is. */
  private async confirm(first: Failure): Promise<Failure | undefined> {
    if (symptomOf(first) !== "crash") return this.repeat(first.start, first.calls);
    try {
      const oracle = new Oracle(first.start, { tolerates: this.context.steering.tolerates });
      await oracle.send(this.context.target, first.calls, { hurried: true });
      return oracle.failure ?? (await this.repeat(first.start, first.calls));
    } catch (error) {
      await this.record(first);
      throw error;
    }
  }

  /** A finding must fail with no hurry, on a target with no history. If the shrunk trace does not, shrinking starts over that way. */
  private async establish(shrunk: Failure, original: Failure): Promise<void> {
    const context = { ...this.context, target: withoutHistory(this.context.target) };
    let failure = await this.repeat(shrunk.start, shrunk.calls, context);
    if (!failure) {
      failure = await this.repeat(original.start, original.calls, context);
      if (!failure) return this.noteUnrepeated(original);
      failure = await new Shrinker(context, failure, "new", this.isCancelled).shrink();
    }
    this.steerAround(await this.record(failure));
  }

  /** A clock can be set back, Linux miscounts symlinks when a mount changes, and a module's reset may be imperfect. */
  private async noteUnrepeated(failure: Failure): Promise<void> {
    const isExcusable =
      failure.violation.rule.id.startsWith("times.") ||
      symptomOf(failure) === "ELOOP" ||
      this.context.target.restart;
    if (isExcusable) this.dismissed++;
    else await this.record(failure, true);
  }

  /** While the gate is green every failure is examined. Once it is red, one that keeps leading to old findings is examined ever less often. */
  private isTiresome(echo: string): boolean {
    const count = this.echoes.get(echo) ?? 0;
    if (count < 8 || !this.hasNews || Number.isInteger(Math.sqrt(count))) return false;
    this.echoes.set(echo, count + 1);
    return true;
  }
}
