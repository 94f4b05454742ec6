import { conflict } from "./access";
import type { Execution } from "./execution";
import { collide } from "./footprint";
import { type Event, happensBefore, History } from "./history";
import { stepsBeforeReversal } from "./reversal";
import type { Strategy } from "./strategy";
import { includes, lowest, NOBODY, stayOrLowest } from "./thread-set";

/** The state before one step of the current execution. */
interface Frame {
  readonly fingerprint: number;
  /** Steps whose every continuation from here has been covered. */
  readonly asleep: Event[];
  thread: number;
  /** The threads still to run from here. */
  untried: number;
}

const commute = (a: Event, b: Event): boolean =>
  a.thread !== b.thread && !conflict(a.step, b.step) && !collide(a.footprint, b.footprint);

const threadsOf = (events: readonly Event[]): number =>
  events.reduce((threads, { thread }) => threads | (1 << thread), 0);

/**
 * Source-DPOR (Abdulla, Aronis, Jonsson and Sagonas, "Optimal Dynamic Partial Order Reduction", 2014).
 * It plans first steps only. Some executions are then redundant, but memory is bounded by the length
 * of one, and it never has to know what a step will touch before that step has run.
 */
export class SourceSets implements Strategy {
  private readonly history = new History();
  private readonly frames: Frame[] = [];

  choose(execution: Execution): number {
    const { depth, fingerprint } = execution;
    this.catchUp(execution);
    const frame = this.frames[depth];
    if (frame) return execution.repeat(frame.thread, frame.fingerprint);

    const last = this.history.events[depth - 1];
    const asleep = last ? this.frames[depth - 1].asleep.filter((sleeper) => commute(sleeper, last)) : [];
    const enabled = execution.enabled();
    const thread = stayOrLowest(enabled & ~threadsOf(asleep), execution.previous);
    execution.redundant = thread === NOBODY && enabled !== 0;
    if (thread !== NOBODY) this.frames.push({ fingerprint, asleep, thread, untried: 0 });
    return thread;
  }

  advance(finished: Execution): boolean {
    const { history, frames } = this;
    this.catchUp(finished);
    for (const event of history.events) this.reverseRaces(event, finished);
    finished.pending.forEach((operation, thread) => {
      if (operation) this.reverseRaces(history.next(finished, thread), finished);
    });
    for (; frames.length > 0; frames.pop()) {
      const depth = frames.length - 1;
      const frame = frames[depth];
      if (frame.untried === 0) continue;
      frame.asleep.push(history.events[depth]);
      frame.thread = lowest(frame.untried);
      frame.untried &= frame.untried - 1;
      history.truncate(depth);
      return true;
    }
    return false;
  }

  /** A step's footprint is known only once it has run. */
  private catchUp(execution: Execution): void {
    const history = (execution.history = this.history);
    if (history.events.length < execution.depth) history.push(history.nextTaken(execution));
  }

  /**
   * The paper looks only at the steps between the two that race. But a traced step may touch other
   * memory once it comes first, and then conflict with a step that came later, so this looks at all.
   */
  private reverseRaces(event: Event, execution: Execution): void {
    for (const race of event.races) {
      const steps = stepsBeforeReversal(race, event, this.history.events, execution);
      if (!steps) continue;
      const frame = this.frames[race.earlier.index];
      // Where its thread has run from that state, what the step touches there is known.
      const known = frame.asleep.find(({ thread }) => thread === event.thread);
      const canLead = steps.every((other) =>
        known
          ? commute(known, other)
          : !execution.isTraced && other.thread !== event.thread && !conflict(other.step, race.reversed),
      );
      const leaders = leadersOf(steps) | (canLead ? 1 << event.thread : 0);
      if ((leaders & (frame.untried | threadsOf(frame.asleep))) === 0) frame.untried |= leaders & -leaders;
    }
  }
}

/** The threads that can go first among these steps: the paper's initials. */
function leadersOf(steps: readonly Event[]): number {
  const firsts: Event[] = [];
  let [seen, leaders] = [0, 0];
  for (const event of steps) {
    if (includes(seen, event.thread)) continue;
    seen |= 1 << event.thread;
    if (!firsts.some((first) => happensBefore(first, event))) leaders |= 1 << event.thread;
    firsts.push(event);
  }
  return leaders;
}
