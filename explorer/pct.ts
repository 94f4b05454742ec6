import seedrandom from "seedrandom";
import type { Execution } from "./execution";
import type { Strategy } from "./strategy";
import { NOBODY } from "./thread-set";

/**
 * Probabilistic concurrency testing (Burckhardt, Kothari, Musuvathi and Nagarakatte, 2010): the enabled
 * thread of highest random priority runs, and at `bugDepth - 1` random steps the running thread drops
 * below all that have not dropped.
 */
export class Pct implements Strategy {
  private readonly random: () => number;
  private priorities: number[] = [];
  private drops: number[] = [];
  private longest = 0;

  constructor(
    seed: string | number,
    private readonly bugDepth: number,
  ) {
    this.random = seedrandom(String(seed));
  }

  choose(execution: Execution): number {
    if (execution.depth === 0) this.priorities = execution.names.map(() => this.random());
    const drop = this.drops.indexOf(execution.depth);
    if (drop >= 0) this.priorities[execution.previous] = -1 - drop;
    let best = NOBODY;
    this.priorities.forEach((priority, thread) => {
      if (execution.isEnabled(thread) && (best === NOBODY || priority > this.priorities[best])) best = thread;
    });
    return best;
  }

  advance(finished: Execution): boolean {
    this.longest = Math.max(this.longest, finished.depth);
    this.drops = Array.from(
      { length: this.bugDepth - 1 },
      () => 1 + Math.floor(this.random() * this.longest),
    );
    return true;
  }
}
