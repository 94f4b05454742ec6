import { type Answer, type Call, NO_CODE, SIGNATURES } from "../model/call";
import { type Data, isData, lengthOf, type Piece, piecesOf } from "../model/data";
import type { FieldKind } from "../model/fields";

/** Characters that could move the cursor, reorder a line or hide in it. */
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\ufffe\uffff]/gu;
const SHOWN = 72;

export function printable(text: string): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return text.replace(UNPRINTABLE, (char) => char.split("").map(escape).join(""));
}

function shorten(text: string): string {
  if (text.length <= SHOWN) return printable(JSON.stringify(text));
  const ends = `${text.slice(0, 32).toWellFormed()}…${text.slice(-16).toWellFormed()}`;
  return `${printable(JSON.stringify(ends))} (${Buffer.byteLength(text)} bytes)`;
}

/** Any value on one line, safe for a terminal, and cut if it is long. */
export function quote(value: unknown): string {
  if (typeof value === "string") return shorten(value);
  if (Array.isArray(value)) {
    const rest = value.length > 12 ? `, … (${value.length} in all)` : "";
    return `[${value.slice(0, 12).map(quote).join(", ")}${rest}]`;
  }
  if (typeof value !== "object" || value === null) return String(value);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{${fields
    .slice(0, 16)
    .map(([key, field]) => `${printable(key.slice(0, SHOWN))}: ${quote(field)}`)
    .join(", ")}}`;
}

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

/** One word of a shell command. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** As 1,234,567. `toLocaleString` would take longer to load its tables than a short replay takes. */
export const withCommas = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ",");
