import { on } from "node:events";
import { emitKeypressEvents, type Key } from "node:readline";
import { isCancelled } from "../../targets/interruption";
import { SIGNALS } from "../interrupt";
import type { Narrator } from "./narrator";

const KEYS = "space: next, b: back, t: tree, e: end, q: quit";
const CLEAR_LINE = "\r\x1b[K";

/** The terminal is raw only while this runs, however it ends. */
async function* keysPressed(): AsyncGenerator<string> {
  const { stdin } = process;
  const hangUp = (): boolean => stdin.emit("keypress", "", { name: "q" });
  emitKeypressEvents(stdin);
  stdin.setRawMode(true).resume().on("end", hangUp);
  for (const signal of SIGNALS) process.on(signal, hangUp);
  try {
    const presses = on(stdin, "keypress") as AsyncIterable<[string, Key]>;
    yield "start";
    for await (const [, { name = "", ctrl }] of presses) {
      // A raw terminal sends no signal of its own.
      if (ctrl && name === "c") process.emit("SIGINT", "SIGINT");
      if (isCancelled() || name === "q" || (ctrl && name === "d")) return;
      yield name;
    }
  } finally {
    for (const signal of SIGNALS) process.off(signal, hangUp);
    stdin.off("end", hangUp).setRawMode(false).pause();
  }
}

/** Shows one step for each key, starting at `first`. */
export async function stepByKey(
  narrator: Narrator,
  first: number,
  write: (text: string) => void,
): Promise<void> {
  const last = narrator.length;
  let at = 0;
  for await (const key of keysPressed()) {
    let next = at;
    if (key === "start") next = Math.min(first, last);
    else if (["space", "return", "enter", "n", "right", "down"].includes(key)) next++;
    else if (["b", "left", "up"].includes(key)) next = Math.max(1, at - 1);
    else if (key === "e") next = last;
    if (next > last) break;
    write(CLEAR_LINE);
    if (key === "t") write(await narrator.wholeTree(at));
    if (next !== at) write(await narrator.step((at = next), true));
    write(`[${at}/${last}] ${KEYS} `);
  }
  write(CLEAR_LINE);
}
