import { Socket } from "node:net";

// The `module:` agent's end of the line protocol. It keeps clear of `node:fs`, which a module may take over.

/** It keeps the process alive only between batches, so that a call which never settles is noticed. */
const socket = new Socket({ fd: 3 })
  .unref()
  .setEncoding("utf8")
  .on("error", () => undefined);

/** The requests that have arrived, a batch at a time, until the checker goes away. */
export async function* requests<R>(): AsyncGenerator<R[]> {
  let partial = "";
  socket.ref();
  try {
    for await (const text of socket) {
      const lines = (partial + text).split("\n");
      partial = lines.pop()!;
      socket.unref();
      yield lines.map((line) => JSON.parse(line));
      socket.ref();
    }
  } catch (error) {
    if (!socket.errored) throw error;
  }
}

/** The longest that an answer is held back, so that silence still means a hang. */
const GATHER_MS = 20;

let [unsent, sentAt] = ["", 0];

/** Sends what has been held back. Gives a promise if it has not all left yet. */
export function flush(): Promise<unknown> | undefined {
  if (unsent !== "") socket.write(unsent);
  [unsent, sentAt] = ["", performance.now()];
  return socket.writableLength > 0 ? new Promise((resolve) => socket.write("", resolve)) : undefined;
}

export function holdBack(message: object): void {
  unsent += `${JSON.stringify(message)}\n`;
}

export const mayHoldBack = (): boolean => performance.now() - sentAt < GATHER_MS;

/** In place of a greeting. */
export function refuse(why: string): never {
  holdBack({ refuses: why });
  void flush();
  process.exit(1);
}
