import { replay, type Replay } from "../../../explorer";
import { BEGIN } from "../../../impl/vfs/locking";
import type { Answer } from "../../../model/call";
import type { Trace } from "../../../traces/trace";
import { rethrowOurs } from "../spec/violation";
import { InterleavedTarget } from "./interleaved-target";
import { Race } from "./race";

/** One execution, step by step. */
export interface Timeline {
  threads: string[];
  /** `step` is the index in the trace of the call that the event belongs to. */
  events: { thread: string; kind: string; object: string; label?: string; step?: number }[];
  /** By step. A call that never returned has none. */
  answers: (Answer | undefined)[];
  waits: { thread: string; object: string; heldBy: string[] }[];
  cycle: string[];
  failure?: string;
}

/** Follows the schedule as far as it fits, so that one saved on a mutant also runs on a correct target. */
export function follow(
  race: Race,
  schedule: readonly (string | number)[],
): { run: Replay; timeline: Timeline } {
  race.enforcesLocking = true;
  let threads: string[] = [];
  const noting: Race["program"] = () => {
    const execution = race.program();
    threads = Object.keys(execution.threads);
    return execution;
  };
  const run = replay(noting, schedule, { lenient: true });
  const failure = run.verdict === "fail" ? run.failure : undefined;
  if (failure) rethrowOurs(failure);

  const { steps } = race.trace;
  const current = new Map<string, number>();
  const events = run.events.map((event) => {
    const { thread, label } = event;
    if (steps.length === 0) return event;
    const last = current.get(thread) ?? -1;
    if (label === BEGIN)
      current.set(
        thread,
        steps.findIndex((step, i) => i > last && step.thread === thread),
      );
    return { ...event, step: current.get(thread) };
  });
  const timeline: Timeline = {
    threads,
    events,
    answers: steps.map((_, i) => race.answers[i]),
    waits: failure?.waits.map(({ thread, object, heldBy }) => ({ thread, object, heldBy })) ?? [],
    cycle: failure?.cycle ?? [],
    failure: failure?.message,
  };
  return { run, timeline };
}

/** Replays the header's schedule on the target. */
export function timelineOf(trace: Trace, spec: string): Timeline {
  const { schedule = [], profile } = trace.header;
  return follow(new Race("the trace", trace, new InterleavedTarget(spec, { profile })), schedule).timeline;
}
