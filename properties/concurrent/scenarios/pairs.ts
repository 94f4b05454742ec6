import type { Call } from "../../../model/call";
import type { Step } from "../../../traces/trace";
import {
  EMPTY_THE_CACHE,
  exchange,
  link,
  mkdir,
  mkfile,
  racing,
  rename,
  rmdir,
  stat,
  unlink,
} from "./notation";

const TREE = [...["/a", "/a/b", "/c"].map(mkdir), mkfile("/a/f"), link("/a/f", "/g")];
const EXISTING = ["/a", "/a/b", "/c", "/a/f", "/g"];

/** Each miss of the cache multiplies the executions, so the cold tree has two paths fewer. */
const STARTS = {
  warm: {
    setup: [...TREE, mkfile("/h"), stat("/a/b/x"), stat("/c/x")],
    existing: [...EXISTING, "/h"],
    vacant: ["/a/b/x", "/c/x"],
  },
  cold: { setup: [...TREE, EMPTY_THE_CACHE], existing: EXISTING, vacant: ["/c/x"] },
};

function callsOn(existing: string[], vacant: string[]): Call[] {
  const paths = [...existing, ...vacant];
  return [
    ...paths.flatMap((old) =>
      paths.flatMap((path) => (old === path ? [] : [rename(old, path), link(old, path)])),
    ),
    ...existing.flatMap((old, i) => existing.slice(i + 1).map((path) => exchange(old, path))),
    ...[unlink, rmdir, mkdir, stat].flatMap((make) => paths.map(make)),
  ];
}

/** Every pair of calls over a small tree, with every name in the dentry cache or with none. */
export function* pairs(cache: keyof typeof STARTS): Generator<Step[]> {
  const { setup, existing, vacant } = STARTS[cache];
  const calls = callsOn(existing, vacant);
  for (const [i, first] of calls.entries())
    for (const second of calls.slice(i)) yield racing(setup, first, second);
}
