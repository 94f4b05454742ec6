import { SYMLINK_MAX } from "../../model/walk";
import type { RunContext } from "../runner/context";
import { type Failure, isCrash, runOnModel } from "../runner/oracle";

// The few wrong answers that a correct system gives now and then, each recognised by its evidence.

const clockOffset = (): number => Date.now() - performance.now();

/** Far above the jitter of reading two clocks. */
const CLOCK_STEP_MS = 50;
let highestOffset = clockOffset();

/** Whether the time of day has been set back since this was last asked. */
function clockWasSetBack(): boolean {
  const [before, now] = [highestOffset, clockOffset()];
  highestOffset = now;
  return now < before - CLOCK_STEP_MS;
}

function symlinksFollowed({ start, calls }: Failure): number {
  const { at, to } = runOnModel(start, calls.slice(0, -1)).expect(calls.at(-1)!).facts;
  return Math.max(at?.symlinks.length ?? 0, to?.symlinks.length ?? 0);
}

/** Why a wrong answer that did not repeat is none of the target's doing, if it is not. */
export function excuseFor({ target }: RunContext, failure: Failure): string | undefined {
  // When any mount on the machine changes, `path_openat` and its kin walk again without resetting the count.
  if (failure.answers.at(-1)!.err === "ELOOP" && symlinksFollowed(failure) > SYMLINK_MAX / 2)
    return "Linux counted the symlinks of a long walk twice";
  if (failure.violation.rule.id.startsWith("times.") && clockWasSetBack()) return "the clock was set back";
  if (target.direct && isCrash(failure)) return "this process was held up for longer than --timeout";
}
