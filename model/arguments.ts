import { type Call, type Op, OPS, SIGNATURES } from "./call";
import type { FieldKind } from "./fields";

// Reads and rewrites the arguments of any call, by the kinds that its signature gives them.

type Loose = Record<string, unknown>;

function namesByOp(...kinds: FieldKind[]): Record<Op, readonly string[]> {
  const names = (op: Op): string[] =>
    Object.entries(SIGNATURES[op].fields).flatMap(([name, { kind }]) => (kinds.includes(kind) ? name : []));
  return Object.fromEntries(OPS.map((op) => [op, names(op)])) as Record<Op, string[]>;
}

const PATHS = namesByOp("path");
const PATHS_AND_TARGETS = namesByOp("path", "target");
const DIRFDS = namesByOp("dirfd");
const OPENED = namesByOp("newFd");
const DESCRIPTORS = namesByOp("fd", "newFd", "dirfd");

const valuesOf = <T>(call: Call, names: readonly string[]): T[] =>
  names.map((name) => (call as Loose)[name] as T);

function rewrite<T>(call: Call, names: readonly string[], change: (value: T, index: number) => T): Call {
  const copy: Loose = { ...call };
  names.forEach((name, i) => {
    if (copy[name] !== undefined) copy[name] = change(copy[name] as T, i);
  });
  return copy as Call;
}

/** The paths that the call walks: none, one, or the old and the new. */
export const pathsOf = (call: Call): string[] => valuesOf(call, PATHS[call.op]);

/** The dirfd of each of those paths, where it has one. */
export const dirfdsOf = (call: Call): (number | undefined)[] => valuesOf(call, DIRFDS[call.op]);

export const hasDirfd = (call: Call): boolean => dirfdsOf(call).some((dirfd) => dirfd !== undefined);

/** Every descriptor label that the call uses or opens. */
export const descriptorsOf = (call: Call): number[] =>
  valuesOf<number | undefined>(call, DESCRIPTORS[call.op]).filter((label) => label !== undefined);

/** The label that the call opens, if it opens one. */
export function labelOpenedBy(call: Call): number | undefined {
  const names = OPENED[call.op];
  return names.length > 0 ? ((call as Loose)[names[0]] as number) : undefined;
}

export const withPaths = (call: Call, change: (path: string, index: number) => string): Call =>
  rewrite(call, PATHS[call.op], change);

export const withPathsAndTarget = (call: Call, change: (path: string) => string): Call =>
  rewrite(call, PATHS_AND_TARGETS[call.op], change);

export const withDescriptors = (call: Call, change: (label: number) => number): Call =>
  rewrite(call, DESCRIPTORS[call.op], change);

/** The call with `path` as its path at `index`, starting from `dirfd` if one is given and the call takes one. */
export function withPath(call: Call, index: number, path: string, dirfd?: number): Call {
  const dirfdName: string | undefined = DIRFDS[call.op][index];
  const copy: Loose = { ...call, [PATHS[call.op][index]]: path };
  if (dirfdName && dirfd === undefined) delete copy[dirfdName];
  else if (dirfdName) copy[dirfdName] = dirfd;
  return copy as Call;
}

export const takesDirfd = (op: Op): boolean => DIRFDS[op].length > 0;

export const takesOpenFile = (op: Op): boolean => SIGNATURES[op].fields.fd?.kind === "fd";
