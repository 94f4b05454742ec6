import { active } from "./context";
import type { Execution } from "./execution";
import { type Event, History } from "./history";

export { happensBefore } from "./history";

/** A step, and which others every equivalent schedule keeps before it. */
export type OrderedStep = Pick<Event, "thread" | "index" | "clock">;

/** The steps so far of the execution in progress. With it, a final check can judge the schedules that a reduction leaves out. */
export function causalOrder(): readonly OrderedStep[] {
  const execution = active.context as Execution;
  const history = execution.history ?? new History();
  while (history.events.length < execution.depth) history.push(history.nextTaken(execution));
  return history.events;
}
