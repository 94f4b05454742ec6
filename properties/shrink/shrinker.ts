import { createHash } from "node:crypto";
import { pathsOf } from "../../model/arguments";
import type { Call } from "../../model/call";
import type { RunContext } from "../runner/context";
import { type Failure, isLook, Oracle, runOnModel, symptomOf } from "../runner/oracle";
import { sendable } from "../runner/sendable";
import { survey } from "../runner/survey";
import { parentPath, relabel, unusedLabel, without } from "./edits";
import { fewerSteps } from "./fewer-steps";
import { neighbours } from "./neighbours";
import { rebuilt } from "./rebuild";
import { plainerNames, simplerCalls, withPlainPaths } from "./simpler-calls";

/** After this many calls to the target, only steps are dropped: the rest is polish. */
const POLISH_BUDGET = 60_000;
/** What waiting out a hang and starting the target again count as. */
const RESTART_COST = 2500;
/** Steps further from the end than this are polished only all at once. */
const POLISHED_STEPS = 12;
const PAGE = 4096;
/** How many last-resort candidates are worth a try. */
const NEIGHBOURS = { direct: 2000, piped: 300 };

/**
 * What counts as the same finding. `new`: any wrong answer, as long as the trace keeps clear of
 * known faults. `same`: the same rule, broken in the same way.
 */
export type Sameness = "new" | "same";

const signature = (failure: Failure): string => `${failure.violation.rule.id} ${symptomOf(failure)}`;

/** A crash is never traded for a lesser fault, and a wrong success for a refusal only to save a step. */
function isFairTrade(from: Failure, to: Failure): boolean {
  const [before, after] = [from.answers.at(-1)!, to.answers.at(-1)!];
  if (before.crash !== undefined || after.crash !== undefined)
    return before.crash !== undefined && after.crash !== undefined;
  return (
    to.calls.length < from.calls.length ||
    after.err === undefined ||
    before.err !== undefined ||
    isLook(to.calls.at(-1)!)
  );
}

/** Shrinks a concrete trace, down to where no step can be dropped. */
export class Shrinker {
  /** No candidate is tried twice, so shrinking cannot go round in circles. */
  private tried = new Set<string>();
  private spent = 0;

  constructor(
    private readonly context: RunContext,
    private best: Failure,
    private readonly sameness: Sameness,
    private readonly isCancelled: () => boolean = () => false,
  ) {}

  async shrink(): Promise<Failure> {
    await this.adopt(
      this.calls.filter(
        (call, i) => i === this.calls.length - 1 || (!isLook(call) && this.best.answers[i].err === undefined),
      ),
    );
    await this.dropChunks();
    await this.dropSettings();
    for (let before; before !== this.best;) {
      before = this.best;
      await this.showEarlier();
      await this.simplify();
      await this.tighten();
      if (before !== this.best) continue;
      const { start, calls } = this.best;
      if (!(await this.detour(rebuilt(start, calls, this.context.supported))))
        await this.adoptAny(
          neighbours(start, calls, NEIGHBOURS[this.context.target.direct ? "direct" : "piped"]),
        );
    }
    await this.adopt(relabel(this.calls));
    return this.best;
  }

  /** Goes on from the shrunk trace into known faults too, which shows when a finding is only an old one in a new form. */
  async shrinkPastKnown(): Promise<Failure> {
    const next = new Shrinker(this.context, this.best, "same", this.isCancelled);
    next.tried = this.tried;
    next.spent = this.spent / 2;
    return next.shrink();
  }

  private get calls(): Call[] {
    return this.best.calls;
  }

  /** A target that takes on a trace's settings may fail without them. */
  private async dropSettings(): Promise<void> {
    const home = this.best;
    if (this.context.target.about.setup) return;
    this.best = { ...home, start: { ...home.start, setup: {} } };
    const found = await this.attempt(home.calls);
    this.best = found && signature(found) === signature(home) ? found : home;
  }

  private async dropChunks(): Promise<void> {
    for (let size = this.calls.length >> 1; size >= 1; size = Math.min(size, this.calls.length) >> 1)
      await this.dropSteps(size);
  }

  private async dropSteps(size: number): Promise<boolean> {
    const before = this.best;
    for (let end = this.calls.length - 1; end > 0; end = Math.min(end - size, this.calls.length - 1)) {
      await this.adopt(without(this.calls, Math.max(0, end - size), Math.min(size, end)));
    }
    return before !== this.best;
  }

  /** A wrong answer is often the echo of earlier damage. Ending on a look at that damage names the real fault. */
  private async showEarlier(): Promise<void> {
    if (this.sameness === "same") return;
    const { calls } = this;
    const last = calls.length - 1;
    const looks = pathsOf(calls[last]).flatMap((path): Call[] => [
      { op: "lstat", path },
      { op: "readdir", path: parentPath(path) || "/" },
    ]);
    for (let end = Math.max(0, last - POLISHED_STEPS); end <= last; end++) {
      const prefix = calls.slice(0, end);
      const model = runOnModel(this.best.start, prefix);
      const questions = [
        ...looks,
        ...survey(model.world, this.context.supported, { fd: unusedLabel(calls) }),
      ];
      const found = await this.attempt([
        ...prefix,
        ...questions.filter((call) => !this.context.steering.avoidsCall(model, call)),
      ]);
      if (!found || symptomOf(found) === "crash") continue;
      const shown = await new Shrinker(this.context, found, "new").dropsOnly();
      if (
        shown.calls.length < calls.length ||
        (shown.calls.length === calls.length && !isLook(calls[last]) && isLook(shown.calls.at(-1)!))
      ) {
        return void (this.best = shown);
      }
    }
  }

  private async dropsOnly(): Promise<Failure> {
    await this.adopt(this.calls.filter((call, i) => i === this.calls.length - 1 || !isLook(call)));
    if (this.calls.length <= 3 * POLISHED_STEPS) await this.dropChunks();
    return this.best;
  }

  private async simplify(): Promise<void> {
    await this.adoptAny([this.plainCalls()]);
    await this.adoptAny([
      this.calls.map((call) =>
        call.op === "seek" && call.offset > PAGE ? { ...call, offset: ((call.offset - 1) % PAGE) + 1 } : call,
      ),
    ]);
    while (await this.adoptAny(plainerNames(this.calls)));
    for (let back = 1; back <= this.calls.length; back++) {
      if (back > POLISHED_STEPS && this.calls.length - back > 2) continue;
      for (let i; (i = this.calls.length - back) >= 0;) {
        const variants = [...simplerCalls(this.calls[i], this.plainCalls()[i], unusedLabel(this.calls))];
        if (!(await this.adoptAny(variants.map((call) => this.calls.with(i, call))))) break;
      }
    }
  }

  /** Tries traces that are no shorter, but from which more steps can be dropped. */
  private async detour(candidates: Iterable<Call[]>): Promise<boolean> {
    const home = this.best;
    for (const candidate of candidates) {
      if (!(await this.adoptAny([candidate]))) continue;
      await this.dropChunks();
      await this.tighten();
      if (this.calls.length < home.calls.length) return true;
      this.best = home;
    }
    return false;
  }

  private async tighten(): Promise<void> {
    while ((await this.adoptAny(fewerSteps(this.calls))) || (await this.dropSteps(1)));
  }

  private plainCalls(): Call[] {
    const plain: Call[] = [];
    runOnModel(this.best.start, this.calls, (expectation) => plain.push(withPlainPaths(expectation)));
    return plain;
  }

  private async adoptAny(candidates: Iterable<Call[]>): Promise<boolean> {
    for (const candidate of candidates)
      if (this.spent < POLISH_BUDGET && (await this.adopt(candidate))) return true;
    return false;
  }

  private async adopt(candidate: Call[]): Promise<boolean> {
    const found =
      JSON.stringify(candidate) === JSON.stringify(this.calls) ? undefined : await this.attempt(candidate);
    if (!found) return false;
    const isSame =
      this.sameness === "same" ? signature(found) === signature(this.best) : isFairTrade(this.best, found);
    if (isSame) this.best = found;
    return isSame;
  }

  private async attempt(candidate: Call[]): Promise<Failure | undefined> {
    const calls = sendable(this.context, this.best.start, candidate, this.sameness === "new");
    const key = createHash("sha1")
      .update(JSON.stringify([this.best.start.setup, calls]))
      .digest("base64");
    if (calls.length === 0 || this.tried.has(key) || this.isCancelled()) return undefined;
    this.tried.add(key);
    this.spent += calls.length;
    const oracle = new Oracle(this.best.start, { tolerates: this.context.steering.tolerates });
    const answers = await oracle.send(this.context.target, calls, { hurried: true });
    if (answers.at(-1)?.crash !== undefined && !this.context.target.direct) this.spent += RESTART_COST;
    return oracle.failure;
  }
}
