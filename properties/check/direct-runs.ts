import type { Target } from "../../targets/target";
import type { Run } from "../generators/run";
import type { RunAt, Trials } from "./trials";

/** For this long, runs share the thread that would cut off a hang. */
const STREAK_MS = 50;

/** Random runs on a target in this process. */
export const directRuns = (target: Target, runAt: RunAt): Trials => ({
  async *results({ counters, wantsMore, count }) {
    let [position, isOver] = [0, false];
    while (!isOver) {
      const until = performance.now() + STREAK_MS;
      let run: Run | undefined;
      const hang = target.direct!((begin) => {
        do {
          run = wantsMore() ? runAt(position++) : undefined;
          if (!run) return void (isOver = true);
          count();
        } while (run.playInStep(begin, counters) && performance.now() < until);
      });
      const failure = run?.failureAfter(hang);
      yield failure && { failure, run };
    }
  },
});
