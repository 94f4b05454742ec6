/** What cells, locks and threads may know of the execution in progress. */
export interface Context {
  /** How many cells and locks it has made. */
  objects: number;
  /** The thread taking a step, or -1. */
  running: number;
  names: string[];
}

/** Saved and restored around each execution, so that a check may run a search of its own. */
export const active: { context: Context | undefined } = { context: undefined };

/** The calling thread; in an invariant, the thread that has just taken a step. */
export function currentThread(): { index: number; name: string } {
  const { context } = active;
  if (!context || context.running < 0) throw new Error("currentThread() was called outside a thread.");
  return { index: context.running, name: context.names[context.running] };
}
