import { existsSync, statSync } from "node:fs";
import type { z } from "zod";
import { InputError, suggest } from "./input-error";
import { inMebibytes, LIMITS } from "./limits";
import { isBlankOrComment, readLines } from "./lines";
import { quote } from "./text";

/** A fault in a piece of JSON text, at an offset in it or at a path in its value. */
export class JsonFault extends Error {
  constructor(
    message: string,
    readonly where: number | readonly PropertyKey[] = 0,
  ) {
    super(message);
  }
}

interface Level {
  /** The keys so far; none for an array. */
  keys?: Set<string>;
  at: string | number;
}

/**
 * Refuses what JSON.parse would take at a cost or in silence: deep nesting, too many values and
 * repeated keys. `visit` is told the path and offset of each member.
 */
function scan(text: string, visit?: (path: PropertyKey[], offset: number) => void): void {
  const levels: Level[] = [];
  let values = 0;
  let expectsKey = false;
  for (let i = 0; i < text.length; i++) {
    const char = text[i];
    const level = levels.at(-1);
    if (char === '"') {
      const start = i;
      while (++i < text.length && text[i] !== '"') if (text[i] === "\\") i++;
      if (i >= text.length)
        throw new JsonFault("the text is cut off inside a string. Restore the rest, or remove it.", start);
      if (!expectsKey || !level?.keys) continue;
      level.at = text.slice(start + 1, i);
      if (level.keys.has(level.at))
        throw new JsonFault(`the field ${quote(level.at)} is given twice. Keep one.`, start);
      level.keys.add(level.at);
      visit?.(
        levels.map(({ at }) => at),
        start,
      );
      expectsKey = false;
    } else if (char === "{" || char === "[") {
      expectsKey = char === "{";
      if (levels.push({ keys: expectsKey ? new Set() : undefined, at: 0 }) > LIMITS.nesting) {
        throw new JsonFault(`values nest deeper than the limit of ${LIMITS.nesting} levels.`, i);
      }
    } else if (char === "}" || char === "]") levels.pop();
    else if (char === "," && level) {
      if (++values > LIMITS.values)
        throw new JsonFault(`there are more values than the limit of ${LIMITS.values}.`, i);
      if (level.keys) expectsKey = true;
      else (level.at as number)++;
    }
  }
  if (levels.length > 0)
    throw new JsonFault(
      "the text is cut off before its closing bracket. Restore the rest, or remove it.",
      text.length,
    );
}

/** Ways to write JSON that are not JSON. Each is sought outside strings. */
const MISTAKES: [RegExp, string][] = [
  [/```|~~~/, "Remove the Markdown fence."],
  [/^(<{7}|={7}|>{7})/m, "Resolve the merge conflict."],
  [/[“”‘’']/, 'Use straight double quotes (").'],
  [/,(?=\s*[}\]])|,\s*$/, "Remove the trailing comma."],
  [/(?<=:\s*)0[0-9o]/, 'Write a mode as a string, such as "0755".'],
  [/(?<=[{,]\s*)\w+\s*:/, "Put each field's name in double quotes."],
  [
    /\b(NaN|Infinity|undefined|None|True|False)\b/,
    "JSON has no $&: write a number, true or false, or leave the field out.",
  ],
  [/\/[/*]|#/, "Start a comment on a line of its own, with #."],
];

/** The first known mistake in the text. V8 does not always say where it stopped, and never why. */
function findMistake(text: string): JsonFault | undefined {
  const bare = text.replace(
    /"[^"\\\n]*(\\.[^"\\\n]*){0,1000}"/g,
    (string) => '"'.padEnd(string.length - 1) + '"',
  );
  const found = MISTAKES.flatMap(([pattern, fix]) => {
    const match = pattern.exec(bare);
    return match ? new JsonFault(`this is not valid JSON. ${fix.replace("$&", match[0])}`, match.index) : [];
  });
  return found.sort((a, b) => (a.where as number) - (b.where as number))[0];
}

/** Where JSON.parse gives up: the longest start of the text that is only unfinished. */
function findStop(text: string, { message }: Error): number {
  const position = /position (\d+)/.exec(message)?.[1];
  if (position) return Number(position);
  let [unfinished, wrong] = [0, text.length];
  while (wrong - unfinished > 1) {
    const length = (unfinished + wrong) >> 1;
    try {
      JSON.parse(text.slice(0, length));
      unfinished = length;
    } catch (error) {
      if ((error as Error).message.startsWith("Unexpected token")) wrong = length;
      else unfinished = length;
    }
  }
  return unfinished;
}

export function parseObject(text: string): Record<string, unknown> {
  if (text.trimStart().startsWith("["))
    throw new JsonFault(
      "this is a list. Write each object by itself, with no brackets around or commas between.",
    );
  scan(text);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const stop = findStop(text, error as Error);
    throw (
      findMistake(text) ??
      new JsonFault(
        `this is not valid JSON, at ${quote(text.slice(stop, stop + 20).split("\n")[0])}. Write one JSON object.`,
        stop,
      )
    );
  }
  if (typeof value === "object" && value !== null && !Array.isArray(value))
    return value as Record<string, unknown>;
  throw new JsonFault("this is not a JSON object. Put its fields between { and }.");
}

/** zod can compile a schema, which pays only in a long file. */
const WORTH_COMPILING = 100;
let checked = 0;

/** Checks a value, and words the first fault for a person. */
export function conform<T>(schema: z.ZodType<T>, value: unknown): T {
  const quick = schema.safeParse(value, { jitless: checked++ < WORTH_COMPILING });
  if (quick.success) return quick.data;
  const { issues } = schema.safeParse(value, { reportInput: true }).error!;
  // A misspelt field is also a missing one, and the misspelling is the better clue.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const field = `"${issue.path.filter((key) => typeof key === "string").join(".")}"`;
  const fault = (message: string): JsonFault => new JsonFault(message, issue.path);
  if (issue.code === "unrecognized_keys") {
    throw new JsonFault(
      `unknown field ${quote(issue.keys[0])}. ${suggest(issue.keys[0], issue.message.split(" "))}`,
      [...issue.path, issue.keys[0]],
    );
  }
  if (issue.input === undefined) throw fault(`the field ${field} is missing. Add it.`);
  const found = quote(issue.input);
  if (issue.code === "invalid_value")
    throw fault(`${field} cannot be ${found}. ${suggest(String(issue.input), issue.values.map(String))}`);
  if (issue.code === "invalid_type" && issue.message.startsWith("Invalid input"))
    throw fault(`${field} must be of type ${issue.expected}, not ${found}.`);
  throw fault(`${field} is ${found}: ${issue.message}`);
}

export function requireVersion(version: unknown, kind: string, newest = 1): void {
  if (typeof version === "number" && version > newest) {
    throw new JsonFault(
      `this ${kind} is in format version ${version}, and this vfscheck reads ${newest > 1 ? "up to " : ""}version ${newest}. Upgrade vfscheck.`,
      ["vfscheck"],
    );
  }
}

/** Reads a file that holds one JSON object, with the same tolerance and the same errors as a trace. */
export function readDocument<T>(
  file: string,
  kind: string,
  interpret: (value: Record<string, unknown>) => T,
  newestVersion = 1,
): T {
  if (existsSync(file) && statSync(file).size > LIMITS.documentBytes) {
    throw InputError.at(
      file,
      1,
      `this ${kind} is larger than the limit of ${inMebibytes(LIMITS.documentBytes)}.`,
    );
  }
  let text = "";
  for (const line of readLines(file, LIMITS.documentBytes)) {
    if (line.number > LIMITS.values)
      throw InputError.at(file, line.number, `there are more lines than the limit of ${LIMITS.values}.`);
    text += isBlankOrComment(line.text) ? "\n" : `${line.text}\n`;
  }
  if (text.trim() === "")
    throw InputError.at(file, 1, `this ${kind} is empty. It must hold one JSON object.`);
  try {
    const value = parseObject(text.trimEnd());
    requireVersion(value.vfscheck, kind, newestVersion);
    return interpret(value);
  } catch (error) {
    if (!(error instanceof JsonFault)) throw error;
    throw InputError.at(file, text.slice(0, offsetOf(text, error.where)).split("\n").length, error.message);
  }
}

/** The place of the member at this path, or of the nearest one around it. */
function offsetOf(text: string, where: JsonFault["where"]): number {
  if (typeof where === "number") return where;
  let best = { depth: 0, offset: 0 };
  scan(text, (path, offset) => {
    const depth = path.every((key, i) => key === where[i])
      ? path.length
      : path.slice(0, -1).every((key, i) => key === where[i])
        ? path.length - 0.5
        : 0;
    if (depth > best.depth) best = { depth, offset };
  });
  return best.offset;
}
