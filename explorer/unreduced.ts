import type { Execution } from "./execution";
import type { Strategy } from "./strategy";
import { includes, lowest, NOBODY, stayOrLowest } from "./thread-set";
import type { Shortfall } from "./types";

interface Choice {
  thread: number;
  untried: number;
  fingerprint: number;
}

/**
 * Every schedule with at most so many preemptions, depth first. It uses no reduction, because the
 * one schedule that a reduction keeps of a class may lie outside the bound when others lie within.
 */
export class Unreduced implements Strategy {
  shortfall: Shortfall | undefined;
  private readonly choices: Choice[] = [];

  constructor(private readonly bound: number = Infinity) {}

  choose(execution: Execution): number {
    const { depth, previous, fingerprint } = execution;
    if (depth < this.choices.length) {
      const choice = this.choices[depth];
      return execution.repeat(choice.thread, choice.fingerprint);
    }
    const enabled = execution.enabled();
    const thread = stayOrLowest(enabled, previous);
    if (thread === NOBODY) return NOBODY;
    let untried = enabled & ~(1 << thread);
    if (untried !== 0 && includes(enabled, previous) && execution.preemptions >= this.bound) {
      this.shortfall = "preemptions";
      untried = 0;
    }
    this.choices.push({ thread, untried, fingerprint });
    return thread;
  }

  advance(): boolean {
    while (this.choices.at(-1)?.untried === 0) this.choices.pop();
    const choice = this.choices.at(-1);
    if (!choice) return false;
    choice.thread = lowest(choice.untried);
    choice.untried &= choice.untried - 1;
    return true;
  }
}
