import type { Call } from "../../model/call";
import type { Expectation } from "../../model/expectation";
import { isDir, isNameless, type Node, type World } from "../../model/state";
import { parseMode } from "../../model/text";
import { Walk } from "../../model/walk";
import { isInCycle } from "../../model/walk-marks";
import { pathOf } from "./paths";

// What is special about a call in its state. In a shrunk trace, whatever special is left is needed for the fault.

/** Traits that file systems handle in one place for all calls, and so count as one cause. The first found wins. */
export const SHARED_TRAITS = {
  "many-symlinks": "paths through many symlinks",
  "many-links": "files with many links",
  wide: "directories with many entries",
  "long-path": "very long paths",
  dirfd: "paths relative to a descriptor",
  "dot-dot": "`..` in paths",
  dot: "`.` in paths",
  "trailing-slash": "trailing slashes",
  "double-slash": "repeated slashes",
  "long-name": "long names",
  "script-name": "names that mean something to JavaScript",
  "non-ascii-name": "names outside ASCII",
  "upper-case-name": "names in upper case",
  "punctuated-name": "names with dots, spaces or other punctuation",
  "root-override": "root's right to override permissions",
  "supplementary-groups": "supplementary groups",
  "through-symlink": "symlinks in the middle of a path",
  relative: "paths relative to the working directory",
  deep: "deep trees",
};

export type SharedTrait = keyof typeof SHARED_TRAITS;

const SPELLINGS: [SharedTrait, RegExp][] = [
  ["dot-dot", /(^|\/)\.\.(\/|$)/],
  ["dot", /(^|\/)\.(\/|$)/],
  ["trailing-slash", /[^/]\/+$/],
  ["double-slash", /\/\//],
  ["long-name", /[^/]{32}/],
  ["script-name", /(^|\/)(__proto__|constructor|toString|hasOwnProperty|length|undefined|null|then)(\/|$)/],
  ["non-ascii-name", /[\u0080-\uffff]/],
  ["upper-case-name", /(^|\/)[A-Z]/],
  ["punctuated-name", /[^\w/.\u0080-\uffff]|[^/.]\.|\.[^/.]|\.\.\./],
];

const WIDE = 8;
const DEEP = 5;
const LARGE = 255;

function needsOverride(node: Node): boolean {
  const needed = isDir(node) ? 0o700 : 0o600;
  return node.kind !== "absent" && ((node.mode & needed) !== needed || node.uid !== 0 || node.gid !== 0);
}

function leadsSomewhere(world: World, walk: Walk): boolean {
  const followed = Walk.along(world, pathOf(world, walk), undefined, "object", true);
  followed.finish();
  return followed.fault === undefined;
}

function addWalkTraits(world: World, walk: Walk, side: string, hasDirfd: boolean, traits: Set<string>): void {
  const { node, dir, symlinks, path } = walk;
  for (const text of new Set([path, ...symlinks.map(({ target }) => target)])) {
    // A removed directory has no other name.
    if (text === "." && isNameless(node)) continue;
    if (text.length > 1000) traits.add("long-path");
    for (const [trait, pattern] of SPELLINGS) if (pattern.test(text)) traits.add(trait);
  }
  if (symlinks.length > WIDE) traits.add(isInCycle(walk) ? "symlink-cycle" : "many-symlinks");
  if (walk.detoured) traits.add("through-symlink");
  else if (symlinks.length > 0) traits.add("follows-symlink");
  const isRelative = path !== "" && path[0] !== "/" && !walk.file;
  if (isRelative && isDir(walk.start) && isNameless(walk.start)) traits.add("from-removed");
  else if (isRelative) traits.add(hasDirfd ? "dirfd" : "relative");

  const ancestors = [dir];
  for (let at = dir; at !== at.parent;) ancestors.push((at = at.parent));
  if (world.user.uid === 0 && !walk.file && [node, ...ancestors].some(needsOverride))
    traits.add("root-override");
  if (ancestors.length > DEEP) traits.add("deep");
  if (dir.entries.size > WIDE || node.entries.size > WIDE) traits.add("wide");
  if (dir.mode & 0o7000 || dir.defaultAcl) traits.add("special-parent");
  if (node.kind === "absent") return;

  traits.add(`${side}=${node.kind}`);
  if (node === world.root) traits.add("root");
  if (node.kind === "symlink") traits.add(leadsSomewhere(world, walk) ? "live-symlink" : "dangling");
  if (node.links.length > 1) traits.add("hard-linked");
  if (node.links.length >= WIDE) traits.add("many-links");
  if (isNameless(node)) traits.add("nameless");
  if (node.mode & 0o7000) traits.add("special-bits");
  if (node.size > 0 && node.kind === "file") traits.add("has-data");
  if (node.size > LARGE) traits.add("large");
  if (node.entries.size > 0) traits.add("has-entries");
  if (walk.file?.append) traits.add("appending");
  if (walk.file && walk.file.offset > node.size) traits.add("past-end");
  if (!walk.file && [...world.files.values()].some((file) => file.node === node)) traits.add("open");
}

export function traitsOf({ facts: { world, call, at, to } }: Expectation): Set<string> {
  const traits = new Set<string>();
  const { dirfd, oldDirfd, newDirfd } = call as Call<"rename"> & { dirfd?: number };
  if (at) addWalkTraits(world, at, "object", (dirfd ?? oldDirfd) !== undefined, traits);
  if (to) addWalkTraits(world, to, "onto", newDirfd !== undefined, traits);
  if (to && at.dir !== to.dir) traits.add("across-directories");
  if (world.user.uid !== 0) traits.add("other-user");
  if (world.user.uid !== 0 && world.user.groups.length > 0) traits.add("supplementary-groups");
  if (call.op === "become" && call.uid !== 0) traits.add("to-other-user");
  if (world.umask !== 0) traits.add("umask");
  for (const [field, value] of Object.entries(call)) {
    if (field === "flags") for (const flag of value as string[]) traits.add(flag);
    else if (field === "type" || field === "whence" || field === "want") traits.add(`${field}=${value}`);
    else if (field === "mode" && parseMode(value) > 0o777) traits.add("special-mode");
    else if (field === "mode" && !["0644", "0666", "0755", "0777"].includes(value)) traits.add("odd-mode");
    else if (field === "target" && !/^\w+$/.test(value)) traits.add("odd-target");
    else if (["size", "offset", "count", "data", "value"].includes(field) && (value.length ?? value) > LARGE)
      traits.add("large");
    else if ((field === "uid" || field === "gid") && value === -1) traits.add("keeps-id");
  }
  return traits;
}
