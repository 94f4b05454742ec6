import { type Answer, type Call, NO_CODE, SIGNATURES } from "../model/call";
import { type Data, isData, lengthOf, type Piece, piecesOf } from "../model/data";
import type { FieldKind } from "../model/fields";
import { printable, quote } from "./text";

function printPiece(piece: Piece): string {
  if (typeof piece === "string") return quote(piece);
  if ("zeros" in piece) return `zeros(${piece.zeros})`;
  const { pattern, from = 0, length } = piece;
  return `pattern${pattern}[${from}:${from + length}]`;
}

const PIECES_SHOWN = 6;

/** Such as `"ab" + zeros(4094) + pattern1[0:65536]`. */
export function printData(data: Data): string {
  const shown = piecesOf(data).slice(0, PIECES_SHOWN).map(printPiece).join(" + ") || '""';
  return piecesOf(data).length > PIECES_SHOWN ? `${shown} + … (${lengthOf(data)} bytes)` : shown;
}

const bare = (value: unknown): string => String(value);
const labelled = (value: unknown, name: string): string => `${name}=${quote(value)}`;

const PRINTERS: Record<FieldKind, (value: unknown, name: string) => string> = {
  path: quote,
  target: quote,
  text: quote,
  bytes: quote,
  data: (value) => printData(value as Data),
  time: (value, name) => `${name}=${value}`,
  permissions: quote,
  mode: bare,
  word: bare,
  flags: (value) => (value as string[]).join("|"),
  via: (value) => `via ${(value as string[]).join(" ")}`,
  fd: labelled,
  newFd: labelled,
  dirfd: labelled,
  boolean: labelled,
  offset: labelled,
  readCount: labelled,
  count: labelled,
  entryCount: labelled,
  id: labelled,
  idOrKeep: labelled,
  ids: labelled,
  major: labelled,
  minor: labelled,
};

/** The call as it would be written in C, such as `mkdir("/a", 0755)`. */
export function printCall(call: Call): string {
  const parts = Object.entries(SIGNATURES[call.op].fields).flatMap(([name, { kind }]) => {
    const value = (call as Record<string, unknown>)[name];
    return value === undefined || (Array.isArray(value) && value.length === 0)
      ? []
      : PRINTERS[kind](value, name);
  });
  return `${call.op}(${parts.join(", ")})`;
}

/** With `field`, only that part of a value. */
export function printAnswer({ ok, err, skip, crash }: Answer, field?: string): string {
  if (err !== undefined) return err === NO_CODE ? "an error that has no `code`" : printable(err);
  if (skip !== undefined) return `skipped (${printable(skip)})`;
  if (crash !== undefined) return `crash: ${printable(crash)}`;
  const { misshapen, [field ?? ""]: part } = Object(ok);
  if (typeof misshapen === "string") return printable(misshapen);
  if (field !== undefined) return part === undefined ? `no ${field}` : `${field} ${quote(part)}`;
  if (Array.isArray(ok) && isData(ok) && ok.some((piece) => typeof piece !== "string")) return printData(ok);
  return ok === true ? "ok" : quote(ok);
}
