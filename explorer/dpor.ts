import { type Access, conflict, Sequence, threadOf } from "./access";
import type { Execution } from "./execution";
import { type Event, History } from "./history";
import { reverse } from "./reversal";
import { SourceSets } from "./source-sets";
import type { Strategy } from "./strategy";
import { NOBODY, stayOrLowest } from "./thread-set";
import { type Tree, WakeupTrees } from "./wakeup-tree";

/** The state before one step of the current execution. */
interface Frame {
  readonly fingerprint: number;
  /** How many objects exist here. */
  readonly horizon: number;
  /** Steps whose every continuation from here has been covered. */
  readonly asleep: Access[];
  /** The sequences still to run from here. */
  readonly wakeup: Tree;
}

/** How many steps the wakeup trees may hold. */
const CAPACITY = 2_000_000;

/**
 * Optimal dynamic partial-order reduction (Abdulla, Aronis, Jonsson and Sagonas, 2014): one execution
 * for each class of schedules that differ only in the order of commuting steps. It leaves a traced
 * program to source sets, and starts again with those should the wakeup trees outgrow their capacity
 * or have to match objects made in mid-run.
 */
export class Dpor implements Strategy {
  private readonly history = new History();
  private readonly sequence = new Sequence();
  private readonly trees: WakeupTrees;
  private fallback: SourceSets | undefined;
  private readonly frames: Frame[] = [];
  /** What remains of the wakeup sequences that the current execution follows. */
  private following: Tree = [];

  constructor(capacity: number = CAPACITY) {
    this.trees = new WakeupTrees(capacity);
  }

  choose(execution: Execution): number {
    if (execution.isTraced) this.fallback ??= new SourceSets();
    if (this.fallback) return this.fallback.choose(execution);
    const { events } = this.history;
    const { depth } = execution;
    if (depth < events.length) return execution.repeat(events[depth].thread, this.frames[depth].fingerprint);

    const frame = this.frames[depth] ?? this.openFrame(execution);
    const { wakeup } = frame;
    const guided = wakeup.length > 0;
    const thread = guided
      ? execution.repeat(threadOf(wakeup[0].steps[0]), frame.fingerprint)
      : this.chooseFreely(execution, frame);
    if (thread === NOBODY) return NOBODY;
    this.frames[depth] = frame;
    this.following = guided ? this.trees.descend(wakeup) : [];
    this.history.push(this.history.next(execution, thread));
    return thread;
  }

  advance(finished: Execution): boolean {
    if (this.fallback) return this.fallback.advance(finished);
    const { history, frames } = this;
    // Races of the repeated prefix count too: the steps that are independent of them have changed.
    for (const event of history.events) if (event.races.length > 0) this.reverseRaces(event, finished);
    finished.pending.forEach((operation, thread) => {
      if (operation) this.reverseRaces(history.next(finished, thread), finished);
    });
    if (this.trees.broken) {
      // What the trees skipped was owed to sequences still in them, so nothing of that search can be kept.
      this.fallback = new SourceSets();
      this.following = [];
      frames.length = 0;
      return true;
    }

    for (; frames.length > 0; frames.pop()) {
      const depth = frames.length - 1;
      const { asleep, wakeup } = frames[depth];
      if (wakeup.length === 0) continue;
      asleep.push(history.events[depth].step);
      history.truncate(depth);
      return true;
    }
    return false;
  }

  private openFrame({ depth, fingerprint, objects }: Execution): Frame {
    const asleep: Access[] = [];
    if (depth > 0) {
      const last = this.history.events[depth - 1];
      for (const sleeper of this.frames[depth - 1].asleep) {
        if (threadOf(sleeper) !== last.thread && !conflict(sleeper, last.step)) asleep.push(sleeper);
      }
    }
    return { fingerprint, horizon: objects, asleep, wakeup: this.following };
  }

  private chooseFreely(execution: Execution, { asleep }: Frame): number {
    const enabled = execution.enabled();
    let awake = enabled;
    for (const sleeper of asleep) awake &= ~(1 << threadOf(sleeper));
    execution.redundant = awake === 0 && enabled !== 0;
    return stayOrLowest(awake, execution.previous);
  }

  private reverseRaces(event: Event, execution: Execution): void {
    const { sequence, trees } = this;
    const { events } = this.history;
    for (const race of event.races) {
      if (race.settled) continue;
      const { asleep, wakeup, horizon } = this.frames[race.earlier.index];
      if (!reverse(race, event, events, execution, sequence)) continue;
      const own = asleep.find((sleeper) => threadOf(sleeper) === event.thread);
      if (own !== undefined && sequence.canBeLedBy(own)) race.settled = !race.againstReader;
      else trees.add(wakeup, asleep, sequence, horizon);
    }
  }
}
