import type { Readable } from "node:stream";
import { printable } from "../traces/text";

// How a child process ended, in words.

const KEPT = 16_384;

export const describeExit = (status: number | null, signal: string | null): string =>
  signal ? `was killed by ${signal}` : `exited with status ${status}`;

/** The end of what a process has printed. */
export class LastWords {
  private text = "";

  follow(stream: Readable): void {
    stream.setEncoding("utf8").on("data", (text: string) => (this.text = (this.text + text).slice(-KEPT)));
  }

  /** The most telling line, in brackets after a space; empty if there is none. */
  toString(tells = /^(fatal|panic|mount(?=:)|\w*(error|exception))\b/i): string {
    const lines = this.text
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
    const telling = lines.findLast((line) => tells.test(line)) ?? lines.at(-1);
    return telling ? ` (${printable(telling.slice(0, 200))})` : "";
  }
}
