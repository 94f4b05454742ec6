import type { Sequence } from "./access";
import type { Execution } from "./execution";
import { type Event, happensBefore, type Race } from "./history";
import { ACQUIRE_SHARED } from "./lock";

/**
 * The steps to run in place of a race's earlier event, before its later one: all that does not
 * depend on the earlier. Nothing if the later one would be blocked there.
 */
export function stepsBeforeReversal(
  { earlier, againstReader }: Race,
  later: Event,
  events: readonly Event[],
  execution: Execution,
): Event[] | undefined {
  const independent = events.slice(earlier.index).filter((event) => !happensBefore(earlier, event));
  return againstReader ? withoutReaders(independent, earlier, later, execution) : independent;
}

/** Fills the sequence with those steps and then the later event, or gives false. The common case allocates nothing. */
export function reverse(
  race: Race,
  later: Event,
  events: readonly Event[],
  execution: Execution,
  sequence: Sequence,
): boolean {
  sequence.clear();
  if (race.againstReader) {
    const steps = stepsBeforeReversal(race, later, events, execution);
    if (!steps) return false;
    for (const { step } of steps) sequence.push(step);
  } else {
    const { thread, index: from } = race.earlier;
    for (let index = from + 1; index < events.length; index++) {
      if (events[index].clock[thread] < from) sequence.push(events[index].step);
    }
  }
  sequence.push(race.reversed);
  return true;
}

/** Drops each shared acquire that the sequence never releases, so that it leaves the lock free. */
function withoutReaders(
  sequence: Event[],
  earlier: Event,
  writer: Event,
  execution: Execution,
): Event[] | undefined {
  const releases = execution.names.map(() => 0);
  for (const event of sequence.toReversed()) {
    if (event.object !== writer.object) continue;
    releases[event.thread] += execution.operations[event.index].behaviour === ACQUIRE_SHARED ? -1 : 1;
    if (releases[event.thread] >= 0) continue;
    if (happensBefore(event, writer.previousInThread)) return undefined;
    const rest = sequence.filter((other) => !happensBefore(event, other));
    return withoutReaders(rest, earlier, writer, execution);
  }
  const readersBefore = execution.found[earlier.index];
  return releases.reduce((sum, count) => sum + count) === readersBefore ? sequence : undefined;
}
