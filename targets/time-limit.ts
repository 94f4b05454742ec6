import { createContext, Script } from "node:vm";

const context = createContext({ work: () => undefined });
const script = new Script("work()");

/** Runs synchronous work, which is cut off if it takes longer than the limit. False if it was. */
export function endsWithin(milliseconds: number, work: () => void): boolean {
  context.work = work;
  try {
    script.runInContext(context, { timeout: Math.min(Math.ceil(milliseconds), 2 ** 31 - 1) });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return false;
    throw error;
  }
}
