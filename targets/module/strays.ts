import { setImmediate as nextTurn } from "node:timers/promises";
import type { Answer } from "../../model/call";
import { causeOf } from "../../traces/input-error";

// Trouble that a module leaves behind, rather than returns.

let stray: string | undefined;
let abandonCall: ((answer: Answer) => void) | undefined;

/** `onIdle` is told why, if the process runs out of things to do outside any call. */
export function watchForStrays(onIdle: (why: string) => void): void {
  const note = (what: string) => (cause: unknown) =>
    void (stray ??= `${what}: ${causeOf(cause).slice(0, 200)}`);
  process.on("unhandledRejection", note("left a rejection unhandled"));
  process.on("uncaughtException", note("threw outside any call"));
  process.on("beforeExit", () => {
    if (!abandonCall) return onIdle(stray ?? "waits for something that never comes");
    abandonCall({ crash: stray ?? "returned a promise that never settles, or never called back" });
    // Without more to do, this event would not come again.
    setImmediate(() => undefined);
  });
}

/** The answer, or a crash once nothing is left that could give it. */
export async function settled(answering: Promise<Answer>): Promise<Answer> {
  const answer = await new Promise<Answer>((resolve) => void answering.then((abandonCall = resolve)));
  abandonCall = undefined;
  return answer;
}

/** A crash, if the calls since it was last asked have left any trouble. That takes a turn of the event loop to show. */
export async function takeStray(): Promise<Answer | undefined> {
  await nextTurn();
  const crash = stray;
  stray = undefined;
  return crash === undefined ? undefined : { crash };
}
