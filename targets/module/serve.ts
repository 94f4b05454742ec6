import type { Answer, Call } from "../../model/call";
import type { RaceRequest } from "../dir/racing";
import { flush, holdBack, mayHoldBack, requests } from "./channel";
import { Dialect } from "./dialect";
import { settled, takeStray } from "./strays";

type Request = Call | RaceRequest | { op: "reset"; gathers: boolean };

/** Answers each batch. After a crash the rest of the trace is skipped. */
export async function serve(
  { news }: Dialect,
  reset: () => Promise<Answer>,
  make: (request: Call | RaceRequest) => Promise<Answer>,
): Promise<void> {
  let hasCrashed = false;
  for await (const batch of requests<Request>()) {
    let gathers = false;
    for (const [i, request] of batch.entries()) {
      const isReset = request.op === "reset";
      let answer: Answer = isReset
        ? await reset()
        : hasCrashed
          ? { skip: "an earlier call crashed" }
          : await settled(make(request));
      const next: Request | undefined = batch[i + 1];
      // Answers are never held back past a reset, so a death shows in the trace that met it.
      const waits = gathers && !isReset && next !== undefined && mayHoldBack();
      const stray = isReset || (waits && next.op !== "reset") ? undefined : await takeStray();
      // Any of the gathered calls may have left it. The checker finds out which, with a new agent.
      if (stray && gathers) {
        process.stderr.write(`It ${stray.crash}\n`);
        process.exit(1);
      }
      answer = stray ?? answer;
      hasCrashed = isReset ? answer.ok === undefined : hasCrashed || answer.crash !== undefined;
      holdBack(news.length > 0 ? { ...answer, called: news.splice(0) } : answer);
      if (!waits) await flush();
      if (isReset) gathers = request.gathers;
    }
  }
}
