import { posix } from "node:path";
import type { Stat } from "../call";
import { type Facts, followed, has, parentOf, unfollowed } from "../operation";
import { exists as isThere, isDir, isFrozen, type Node } from "../state";
import { hasDotDot, isLongerThan } from "../text";
import { nameLimit, WALK_RULES } from "../walk";
import { isInCycle } from "../walk-marks";
import { method, nodeRule, SOURCE as source } from "./method";
import { childOf, must, type Program, Refusal, refusalBy, statOf } from "./program";

// The methods that follow a path, or make or remove a whole tree.

type OnPath = Facts<"realpath" | "mkdirp" | "rm" | "scandir" | "opendir">;

const PATH_BUILT_MAX = 2000;

function longestBelow(node: Node): number {
  let longest = 0;
  for (const [name, child] of node.entries)
    longest = Math.max(longest, 1 + Buffer.byteLength(name) + longestBelow(child));
  return longest;
}

export const longPath = {
  id: "node.long-path",
  says: "Near the limit on a path, it matters how a method builds the paths that it uses.",
  source,
  when: ({ call, at }: OnPath): boolean => isLongerThan(call.path, PATH_BUILT_MAX - longestBelow(at.node)),
};

/** Whether `test` holds of the node or of anything below it. */
export const holdsAny = (node: Node, test: (node: Node) => boolean): boolean =>
  test(node) || [...node.entries.values()].some((child) => holdsAny(child, test));

export const exists = method<"exists">({
  at: followed,
  *program({ path }) {
    return (yield { op: "stat", path }).ok !== undefined;
  },
  succeeds: [
    {
      id: "exists.no",
      says: "exists gives false, and does not throw, whatever keeps a path from leading to an object.",
      source,
      when: ({ at }) => at.fault !== undefined,
    },
    { id: "exists.yes", says: "exists gives true if the path leads to an object.", source },
  ],
});

/** Resolving it as text can give another answer than walking it does. */
function isTextual({ call: { path }, at }: Facts<"realpath">): boolean {
  // A target's first names are looked up in a real directory, so going up from there is the same either way.
  const targets = at.symlinks.map(({ target }) => target.replace(/^(\.\.(\/|$))+/, ""));
  if (at.symlinks.length > 0 && [path, ...targets].some(hasDotDot)) return true;
  const isUntidy = (text: string): boolean => /(^|\/)\.\.?(\/|$)|.\/$/.test(text);
  return at.fault !== undefined && (path === "" || [path, ...targets].some(isUntidy));
}

const SYMLINKS_SURELY_FOLLOWED = 20;

export const realpath = method<"realpath">({
  at: followed,
  open: [
    longPath,
    {
      id: "realpath.as-text",
      says: "realpathSync resolves dots and slashes as text, and counts symlinks in its own way; the native one does neither.",
      source,
      when: (facts) =>
        isTextual(facts) || (facts.at.symlinks.length > SYMLINKS_SURELY_FOLLOWED && !isInCycle(facts.at)),
    },
  ],
  *program({ path }) {
    yield* statOf("stat", path);
    let real = "/";
    for (const names = path.split("/"); names.length > 0;) {
      const next = posix.join(real, names.shift()!);
      const target = (yield { op: "readlink", path: next }).ok as string | undefined;
      if (target === undefined) real = next;
      else names.unshift(...target.split("/"));
      if (target?.startsWith("/")) real = "/";
    }
    return real;
  },
  succeeds: [
    {
      id: "realpath.resolves",
      says: "realpath gives the object's absolute path, with no symlink or dot in it.",
      source,
    },
  ],
});

const NOT_A_DIRECTORY = nodeRule({
  id: "mkdirp.not-a-directory",
  errno: "EEXIST",
  says: "A recursive mkdir fails if its path leads to something that is no directory.",
});

const DANGLING = nodeRule({
  id: "mkdirp.dangling-symlink",
  errno: "ENOENT",
  says: "A recursive mkdir does not make what a symlink points at.",
});

/** Gives the first directory that it made. */
function* makeDirectories(
  path: string,
  mode: string | undefined,
  hasParent = false,
): Program<string | undefined> {
  const { err } = yield { op: "mkdir", path, mode };
  if (err === undefined) return path;
  if (err === "ENOENT" && posix.basename(path) !== "" && path !== "." && !hasParent) {
    const first = yield* makeDirectories(posix.dirname(path), mode);
    const own = yield* makeDirectories(path, mode, true);
    return first ?? own;
  }
  if (err !== "EEXIST") throw new Refusal(err);
  const found = yield { op: "stat", path };
  if (found.err !== undefined) throw found.err === "ENOENT" ? refusalBy(DANGLING) : new Refusal(found.err);
  if ((found.ok as Stat).type !== "dir") throw refusalBy(NOT_A_DIRECTORY);
}

export const mkdirp = method<"mkdirp">({
  at: followed,
  open: [
    longPath,
    {
      id: "mkdirp.fails-midway",
      says: "With `..` or too long a name after a missing one, a recursive mkdir can fail when it has made some directories.",
      source,
      when: ({ call: { path }, at }) =>
        at.fault === WALK_RULES.missing &&
        (hasDotDot(path) || path.split("/").some((name) => isLongerThan(name, nameLimit(at.dir)))),
    },
  ],
  refusals: [NOT_A_DIRECTORY, DANGLING],
  *program({ path, mode }) {
    const first = yield* makeDirectories(path, mode);
    return first === undefined ? "" : posix.resolve("/", first);
  },
  succeeds: [
    {
      id: "mkdirp.already-there",
      says: "A recursive mkdir leaves an existing directory as it is, and gives nothing.",
      source,
      when: ({ at }) => isDir(at.node),
    },
    {
      id: "mkdirp.creates",
      says: "A recursive mkdir makes each missing directory with its mode, and gives the path of the first.",
      source,
    },
  ],
});

const NEEDS_RECURSIVE = nodeRule({
  id: "rm.directory",
  errno: "EISDIR",
  says: "rm removes a directory, even an empty one, only with `recursive`. ERR_FS_EISDIR counts as EISDIR.",
});

function* removeTree(path: string): Program<void> {
  if ((yield* statOf("lstat", path)).type !== "dir") return void (yield* must({ op: "unlink", path }));
  for (const name of yield* must<string[]>({ op: "readdir", path })) yield* removeTree(childOf(path, name));
  yield* must({ op: "rmdir", path });
}

/** The path leads through what it is to remove, or its last name is no entry to be removed. */
function sawsOwnBranch({ world, call, at }: Facts<"rm">): boolean {
  const entry = parentOf(world, call);
  entry.finish();
  if (entry.fault) return false;
  if (!entry.isEntry || (entry.slash && entry.node.kind === "symlink")) return true;
  const mayPassThrough = hasDotDot(call.path) || at.symlinks.length > 0;
  const isPlainDetour = at.symlinks.every(
    (link) => !hasDotDot(link.target) && !holdsAny(at.node, (node) => node === link),
  );
  return isDir(at.node) && mayPassThrough && (hasDotDot(call.path) || !isPlainDetour);
}

export const rm = method<"rm">({
  at: unfollowed,
  open: [
    longPath,
    {
      id: "rm.no-plain-entry",
      says: "What rm leaves is open for the root, a final dot, a symlink with a slash, a path through the tree that is being removed, and a tree that cannot all go.",
      source,
      when: (facts) =>
        sawsOwnBranch(facts) ||
        (isDir(facts.at.node) &&
          (isFrozen(facts.at.dir) ||
            facts.at.node.volume !== facts.world.top ||
            holdsAny(facts.at.node, (node) => isFrozen(node) || node.mounted !== undefined))),
    },
    {
      id: "rm.forced-past-error",
      says: "With both `recursive` and `force`, rmSync in Node 24 swallows some errors other than ENOENT, and gives others no code.",
      source,
      when: ({ call, at: { fault } }) =>
        has(call, "RECURSIVE") && has(call, "FORCE") && fault !== undefined && fault.errno !== "ENOENT",
    },
  ],
  refusals: [NEEDS_RECURSIVE],
  *program(call) {
    const { ok, err } = yield { op: "lstat", path: call.path };
    if (err === "ENOENT" && has(call, "FORCE")) return;
    if (err !== undefined) throw new Refusal(err);
    if ((ok as Stat).type === "dir" && !has(call, "RECURSIVE")) throw refusalBy(NEEDS_RECURSIVE);
    yield* removeTree(call.path);
  },
  succeeds: [
    {
      id: "rm.forgives",
      says: "With `force`, rm succeeds if there is nothing to remove.",
      source,
      when: ({ at }) => !isThere(at.node),
    },
    {
      id: "rm.removes-tree",
      says: "A recursive rm removes the directory and all below it, and follows no symlink.",
      source,
      when: ({ at }) => isDir(at.node),
    },
    { id: "rm.removes", says: "rm removes one name of a file, or a symlink itself.", source },
  ],
});
