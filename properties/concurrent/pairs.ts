import type { Step } from "../../traces/trace";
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

const DIRECTORIES = ["/a", "/a/b", "/c"];
/** The first two are one file. */
const FILES = ["/a/f", "/g", "/h"];
const VACANT = ["/a/b/x", "/c/x"];
const EXISTING = [...DIRECTORIES, ...FILES];
const PATHS = [...EXISTING, ...VACANT];

const TREE = [...DIRECTORIES.map(mkdir), mkfile("/a/f"), link("/a/f", "/g"), mkfile("/h")];

const CALLS = [
  ...PATHS.flatMap((old) =>
    PATHS.flatMap((path) => (old === path ? [] : [rename(old, path), link(old, path)])),
  ),
  ...EXISTING.flatMap((old, i) => EXISTING.slice(i + 1).map((path) => exchange(old, path))),
  ...[unlink, rmdir, mkdir, stat].flatMap((make) => PATHS.map(make)),
];

/** Every pair of calls over a small tree, with every name in the dentry cache or with none. */
export function* pairs(cache: "warm" | "cold"): Generator<Step[]> {
  const setup = [...TREE, ...(cache === "warm" ? VACANT.map(stat) : [EMPTY_THE_CACHE])];
  for (const [i, first] of CALLS.entries())
    for (const second of CALLS.slice(i)) yield racing(setup, first, second);
}
