import { isDeepStrictEqual } from "node:util";
import { DATA_MAX, fill, LAST_PATTERN, type Stretch, stretchAt, stretchOf, viewOf } from "./patterns";
import type { Data, Piece } from "./pieces";

// File data as calls and answers hold it: bytes spelt out, or pieces that stand for many.

export type { Data, Piece };

/** Up to this length, data with no pattern in it is spelt out. */
export const SPELT_MAX = 1 << 14;
/** Up to this length, all data is. */
const SHORT = 32;

const isZeros = (piece: Piece): piece is { zeros: number } => typeof piece !== "string" && "zeros" in piece;
export const isStretch = (piece: Piece): piece is Stretch => typeof piece !== "string" && "pattern" in piece;
const sizeOf = (piece: Piece): number => (isZeros(piece) ? piece.zeros : piece.length);

export const piecesOf = (data: Data): Piece[] => (typeof data === "string" ? [data] : data);

export const lengthOf = (data: Data): number =>
  typeof data === "string" ? data.length : data.reduce((sum: number, piece) => sum + sizeOf(piece), 0);

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;

function isPiece(value: unknown): boolean {
  if (typeof value === "string") return true;
  const { zeros, pattern, from = 0, length } = Object(value);
  if (zeros !== undefined) return isCount(zeros) && pattern === undefined;
  return (
    [pattern, from, length].every(isCount) &&
    pattern > 0 &&
    pattern <= LAST_PATTERN &&
    from + length <= DATA_MAX
  );
}

/** For what a target answers, which may be anything. */
export const isData = (value: unknown): value is Data =>
  typeof value === "string" || (Array.isArray(value) && value.every(isPiece) && lengthOf(value) <= DATA_MAX);

function part(piece: Piece, from: number, length: number): Piece {
  if (length === sizeOf(piece)) return piece;
  if (typeof piece === "string") return piece.slice(from, from + length);
  return isZeros(piece) ? { zeros: length } : stretchOf(piece.pattern, (piece.from ?? 0) + from, length);
}

/** The bytes from `from` up to `to`, as far as there are any. */
export function slice(data: Data, from: number, to = Infinity): Piece[] {
  const kept: Piece[] = [];
  let at = 0;
  for (const piece of piecesOf(data)) {
    if (at >= to) break;
    const [start, end] = [Math.max(from, at), Math.min(to, at + sizeOf(piece))];
    if (start < end) kept.push(part(piece, start - at, end - start));
    at += sizeOf(piece);
  }
  return kept;
}

/** One piece for two that follow on from each other. */
function merged(first: Piece, second: Piece): Piece | undefined {
  const length = sizeOf(first) + sizeOf(second);
  if (typeof first === "string")
    return typeof second === "string" && length <= SPELT_MAX ? first + second : undefined;
  if (isZeros(first)) return isZeros(second) ? { zeros: length } : undefined;
  const { pattern, from = 0 } = first;
  const goesOn = isStretch(second) && second.pattern === pattern && second.from === from + first.length;
  return goesOn ? stretchOf(pattern, from, length) : undefined;
}

/** The parts one after another, in as few pieces as they make. */
export function concat(...parts: Data[]): Piece[] {
  const all: Piece[] = [];
  for (const data of parts)
    for (const piece of piecesOf(data)) {
      const both = all.length > 0 ? merged(all.at(-1)!, piece) : undefined;
      if (both !== undefined) all[all.length - 1] = both;
      else if (sizeOf(piece) > 0) all.push(piece);
    }
  return all;
}

export function toBytes(data: Data): Buffer {
  if (typeof data === "string") return Buffer.from(data, "latin1");
  const bytes = Buffer.alloc(lengthOf(data));
  let at = 0;
  for (const piece of data) {
    if (typeof piece === "string") bytes.write(piece, at, "latin1");
    if (isStretch(piece)) fill(bytes, at, piece);
    at += sizeOf(piece);
  }
  return bytes;
}

/** The data spelt out. */
export const toText = (data: Data): string =>
  typeof data === "string" ? data : toBytes(data).toString("latin1");

/** The form in which an answer has these pieces. */
export function plainest(pieces: Piece[]): Data {
  if (pieces.length === 1 && typeof pieces[0] === "string") return pieces[0];
  return lengthOf(pieces) <= (pieces.some(isStretch) ? SHORT : SPELT_MAX) ? toText(pieces) : pieces;
}

/** Where the zeros that begin at `at` end. */
function endOfZeros(view: DataView, at: number): number {
  let end = at;
  while (end + 4 <= view.byteLength && view.getInt32(end) === 0) end += 4;
  while (end < view.byteLength && view.getUint8(end) === 0) end++;
  return end;
}

/** The bytes, with each stretch of a pattern and each long run of zeros recognised. */
export function recognise(bytes: Buffer): Piece[] {
  const [view, pieces] = [viewOf(bytes), [] as Piece[]];
  let done = 0;
  const add = (start: number, piece: Piece): number => {
    pieces.push(bytes.toString("latin1", done, start), piece);
    return (done = start + sizeOf(piece));
  };
  for (let at = 0; at < bytes.length;) {
    const [zeros, found] = [endOfZeros(view, at) - at, stretchAt(view, at, done)];
    if (zeros >= SHORT) at = add(at, { zeros });
    else at = found ? add(found.start, found.stretch) : at + 1;
  }
  return concat(pieces, bytes.toString("latin1", done));
}

/** The answer of a read that gave these bytes. */
export const fromBytes = (bytes: Buffer): Data =>
  bytes.length <= SHORT ? bytes.toString("latin1") : plainest(recognise(bytes));

export const fromText = (text: string): Data => (text.length <= SHORT ? text : fromBytes(toBytes(text)));

export function isSameData(one: Data, other: Data): boolean {
  if (typeof one === "string" && typeof other === "string") return one === other;
  return isDeepStrictEqual(one, other) || toBytes(one).equals(toBytes(other));
}

/** Wrong bytes equal the right ones now and then, so a range ends only where this many in a row agree. */
const AGREEING = 8;

/** The first range in which the two differ, up to but not including `to`. They must differ. */
export function firstDifference(one: Data, other: Data): { from: number; to: number } {
  const [a, b] = [toBytes(one), toBytes(other)];
  const length = Math.max(a.length, b.length);
  let from = 0;
  while (from < length && a[from] === b[from]) from++;
  let to = from + 1;
  for (let at = to; at < length && at < to + AGREEING; at++) if (a[at] !== b[at]) to = at + 1;
  return { from, to };
}
