import type { Answer, Call } from "../model/call";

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

const BARE = new Set(["mode", "mask", "type", "whence"]);
const UNLABELLED = new Set(["path", "old", "new", "target", "data", "name", "value", "want", "driver"]);

export function printCall({ op, ...fields }: Call): string {
  const parts = Object.entries(fields).flatMap(([key, value]: [string, unknown]) => {
    if (value === undefined || (Array.isArray(value) && value.length === 0)) return [];
    if (key === "flags") return (value as string[]).join("|");
    if (BARE.has(key)) return String(value);
    return UNLABELLED.has(key) ? quote(value) : `${key}=${quote(value)}`;
  });
  return `${op}(${parts.join(", ")})`;
}

/** With `field`, only that part of a value. */
export function printAnswer({ ok, err, skip, crash }: Answer, field?: string): string {
  if (err !== undefined) return printable(err);
  if (skip !== undefined) return `skipped (${printable(skip)})`;
  if (crash !== undefined) return `crash: ${printable(crash)}`;
  if (field !== undefined) return `${field} ${quote(Object(ok)[field])}`;
  return ok === true ? "ok" : quote(ok);
}

/** One word of a shell command. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
