import type { Call } from "../../model/call";
import { pathFields } from "../../targets/agent/inside-only";

type Texts = Record<"path" | "old" | "new" | "target", string>;

export const without = (calls: readonly Call[], start: number, count = 1): Call[] =>
  calls.toSpliced(start, count);

/** Rewrites every path and symlink target. */
export function mapPaths(calls: readonly Call[], change: (path: string) => string): Call[] {
  return calls.map((call) => {
    const copy = { ...call } as Call & Texts;
    for (const field of [...pathFields(call), ...(call.op === "symlink" ? ["target" as const] : [])])
      copy[field] = change(copy[field]);
    return copy;
  });
}

/** Puts `replacement` for the name wherever it stands in a path; with none, takes that level out. */
export function replaceName(calls: readonly Call[], name: string, replacement?: string): Call[] {
  return mapPaths(calls, (path) => {
    const replaced = path
      .split("/")
      .flatMap((part) => (part === name ? (replacement ?? []) : part))
      .join("/");
    return replaced || (path.startsWith("/") ? "/" : path && ".");
  });
}

export function replacePrefix(calls: readonly Call[], prefix: string, replacement: string): Call[] {
  return mapPaths(calls, (path) =>
    path === prefix || path.startsWith(`${prefix}/`) ? replacement + path.slice(prefix.length) || "/" : path,
  );
}

export function pathsOf(call: Call): string[] {
  return pathFields(call).map((field) => (call as Call & Texts)[field]);
}

/** The names in the trace, in order of first use. */
export function namesIn(calls: readonly Call[]): string[] {
  const names = new Set<string>();
  mapPaths(calls, (path) => {
    for (const name of path.split("/")) if (name !== "" && name !== "." && name !== "..") names.add(name);
    return path;
  });
  return [...names];
}

export const lastName = (path: string): string => path.replace(/\/+$/, "").split("/").at(-1)!;
export const parentPath = (path: string): string => path.replace(/\/*[^/]*\/*$/, "");

export function unusedLabel(calls: readonly Call[]): number {
  return calls.reduce((highest, call) => Math.max(highest, "fd" in call ? call.fd : 0), 0) + 1;
}

/** Numbers the descriptors from 1, in order of first use. */
export function relabel(calls: readonly Call[]): Call[] {
  const labels = new Map<unknown, number>();
  return calls.map((call) => {
    const copy: Record<string, unknown> = { ...call };
    for (const field of Object.keys(copy).filter((key) => /fd$/i.test(key) && copy[key] !== undefined)) {
      if (!labels.has(copy[field])) labels.set(copy[field], labels.size + 1);
      copy[field] = labels.get(copy[field]);
    }
    return copy as Call;
  });
}
