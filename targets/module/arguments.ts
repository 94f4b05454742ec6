import type { Call, OpenFlag } from "../../model/call";
import { flagString, goes } from "../../model/node/variants";
import { parseMode } from "../../model/text";

// A call's fields as the arguments of `node:fs`, in the variant that the call names.

export function pathArgument(call: Call, path: string): string | Buffer | URL {
  if (goes(call, "buffer-path")) return Buffer.from(path);
  return goes(call, "url-path")
    ? new URL(`file://${path.split("/").map(encodeURIComponent).join("/")}`)
    : path;
}

export function modeArgument(call: Call, mode: string | undefined): number | string | undefined {
  return mode === undefined || goes(call, "string-mode") ? mode?.replace(/^0(?=...)/, "") : parseMode(mode);
}

/** In seconds, unless the call says otherwise. Node takes a negative number for the present, so that needs a Date. */
export const timeArguments = (call: Call<"utimensat" | "futimens">): unknown[] =>
  [call.atime, call.mtime].map((nanoseconds) => {
    const seconds = Number(nanoseconds) / 1e9;
    if (goes(call, "numeric-string")) return String(seconds);
    return goes(call, "date") || seconds < 0 ? new Date(Number(BigInt(nanoseconds) / 1_000_000n)) : seconds;
  });

export const encodingOf = ({ via }: Call): "utf8" | "latin1" | "hex" | undefined =>
  via?.find((word) => word === "utf8" || word === "latin1" || word === "hex");

/** As a string, if there is one for them and the call does not insist on a number. */
export function stringFlags(call: Call, flags: readonly OpenFlag[] | undefined): string | undefined {
  const text = goes(call, "numeric-flags") ? undefined : flagString(flags);
  return goes(call, "synchronous-flags") ? text?.replace(/^./, "$&s") : text;
}

const [BEFORE, AFTER] = [3, 2];
const FILLER = 0xa5;

/** Room for `length` bytes in the middle of a larger buffer, whose other bytes no call may use. */
export class Window {
  readonly whole: Buffer;
  readonly offset = BEFORE;
  readonly view: Uint8Array;

  constructor(readonly length: number) {
    this.whole = Buffer.alloc(BEFORE + length + AFTER, FILLER);
    this.view = new Uint8Array(this.whole.buffer, this.whole.byteOffset + BEFORE, length);
  }

  static holding(bytes: Buffer): Window {
    const window = new Window(bytes.length);
    window.view.set(bytes);
    return window;
  }

  /** Whether all but its first `count` bytes are as they were. */
  isUntouchedPast(count: number): boolean {
    const isFiller = (byte: number): boolean => byte === FILLER;
    return (
      this.whole.subarray(0, BEFORE).every(isFiller) && this.whole.subarray(BEFORE + count).every(isFiller)
    );
  }
}

/** Three parts of unequal length, of which any may be empty. */
export function inParts<T extends { length: number }>(whole: T, cut: (from: number, to: number) => T): T[] {
  const ends = [0, Math.floor(whole.length / 4), Math.ceil(whole.length * 0.6), whole.length];
  return ends.slice(1).map((end, i) => cut(ends[i], end));
}

export function dataArgument(call: Call, bytes: Buffer): string | Uint8Array {
  const encoding = encodingOf(call);
  return encoding ? bytes.toString(encoding) : goes(call, "typed-array") ? Window.holding(bytes).view : bytes;
}

/** The options that are set, as the last argument: none, an encoding alone as a string, or an object. */
export function optionsArgument(options: Record<string, unknown>): unknown[] {
  const set = Object.entries(options).filter(([, value]) => value !== undefined);
  if (set.length === 0) return [];
  return set.length === 1 && set[0][0] === "encoding" ? [set[0][1]] : [Object.fromEntries(set)];
}
