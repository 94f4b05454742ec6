import type { Execution, Fault } from "./execution";
import type { Operation } from "./operation";
import type { Failure, StepEvent, Trace, Wait } from "./types";

function eventOf(thread: string, { kind, target, label }: Operation): StepEvent {
  return { thread, kind, object: target.name, ...(label !== undefined && { label }) };
}

/** The steps of an execution, with threads and objects by name. */
export function traceOf({ names, schedule, operations, preemptions }: Execution): Trace {
  return {
    schedule: schedule.map((thread) => names[thread]),
    events: operations.map((operation, index) => eventOf(names[schedule[index]], operation)),
    preemptions,
  };
}

function waitsOf({ names, pending }: Execution): Wait[] {
  return pending.flatMap((operation, thread) => {
    if (!operation) return [];
    const holders = new Set(operation.target.holders().map((holder) => names[holder]));
    return { ...eventOf(names[thread], operation), heldBy: [...holders] };
  });
}

function findCycle(waits: Wait[]): string[] {
  const visited = new Set<string>();
  const search = (threads: string[], path: string[]): string[] => {
    for (const thread of threads) {
      if (path.includes(thread)) return path.slice(path.indexOf(thread));
      if (visited.has(thread)) continue;
      visited.add(thread);
      const cycle = search(waits.find((wait) => wait.thread === thread)?.heldBy ?? [], [...path, thread]);
      if (cycle.length > 0) return cycle;
    }
    return [];
  };
  return search(
    waits.map(({ thread }) => thread),
    [],
  );
}

function describeWait({ thread, object, heldBy }: Wait): string {
  return `${thread} waits for ${object}${heldBy.length > 0 ? `, held by ${heldBy.join(" and ")}` : ""}`;
}

function describe({ kind, error }: Fault, waits: Wait[]): string {
  if (kind === "deadlock") return `Deadlock: ${waits.map(describeWait).join("; ")}.`;
  if (kind === "nondeterminism") {
    return "The program is not deterministic: it keeps state between executions, or its threads share some that no step guards.";
  }
  // Not instanceof: an error may come from another realm, as it does under Jest.
  return String((error as Partial<Error> | undefined)?.message ?? error);
}

/** The fault in words, with the schedule that led to it. */
export function failureOf(execution: Execution, fault: Fault): Failure {
  const waits = fault.kind === "deadlock" ? waitsOf(execution) : [];
  return { ...fault, message: describe(fault, waits), ...traceOf(execution), waits, cycle: findCycle(waits) };
}
