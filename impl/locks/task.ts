import type { Cell, Steps } from "../../explorer";
import { newCell } from "../../explorer/cell";

const ASLEEP = 1;
const SIGNALLED = 2;
const KILLED = 4;

/** Which signals end a wait: none, any, or only fatal ones. */
export type WaitMode = "uninterruptible" | "interruptible" | "killable";

const ENDS_WAIT: Record<WaitMode, number> = {
  uninterruptible: 0,
  interruptible: SIGNALLED | KILLED,
  killable: KILLED,
};

/** A kernel task, as far as sleeping and signals go. */
export class Task {
  private readonly state: Cell<number>;

  /** The id is a positive integer that no other task has. */
  constructor(
    readonly id: number,
    readonly name: string,
  ) {
    this.state = newCell(`${name}.state`, 0);
  }

  /** Comes before the last look at what is awaited, so that a wake-up in between cancels the sleep. */
  *prepareToSleep(): Steps {
    yield this.state.update((state) => state | ASLEEP, "prepare to sleep");
  }

  *sleep(mode: WaitMode): Steps {
    yield this.state.waitUntil((state) => !(state & ASLEEP) || (state & ENDS_WAIT[mode]) !== 0, "sleep");
  }

  *wake(): Steps {
    yield this.state.update((state) => state & ~ASLEEP, "wake");
  }

  *signal(fatal: boolean): Steps {
    yield this.state.update((state) => state | (fatal ? KILLED : SIGNALLED), fatal ? "kill" : "signal");
  }

  *mustStopWaiting(mode: WaitMode): Steps<boolean> {
    return ENDS_WAIT[mode] !== 0 && ((yield* this.state.read("look for signals")) & ENDS_WAIT[mode]) !== 0;
  }
}
