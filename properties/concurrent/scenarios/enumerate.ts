import type { Call, Op } from "../../../model/call";
import type { Step } from "../../../traces/trace";
import { callsOn, setupFor, type Tree } from "./calls";
import { EMPTY_THE_CACHE, racing, stat, withOwnLabels } from "./notation";

/** Whether the dentry cache starts with every name, the vacant ones too, or with none. */
export type Cache = "warm" | "cold";

/** Each choice of so many calls, in which a call may meet itself. */
export function* combinations(calls: readonly Call[], size: number): Generator<Call[]> {
  if (size === 0) return yield [];
  for (const [i, call] of calls.entries())
    for (const rest of combinations(calls.slice(i), size - 1)) yield [call, ...rest];
}

/** Modes do not bind root, so a race with chmod is an ordinary user's. */
const AS_USER: Call[] = [
  { op: "chown", path: "/", uid: 1, gid: 1 },
  { op: "become", uid: 1, gid: 1 },
];

/** A call that ignores a directory's new mode could have come first, unless a listing after the chmod shows that it had not. */
function threadOf(tree: Tree, call: Call, index: number): Call[] {
  const lists = call.op === "chmod" && tree.directories.includes(call.path);
  return lists ? [call, { op: "readdir", path: call.path }] : [withOwnLabels(call, index)];
}

function racingOn(tree: Tree, cache: Cache, calls: Call[]): Step[] {
  const priming = cache === "warm" ? tree.vacant.map(stat) : [EMPTY_THE_CACHE];
  const has = (op: Op): boolean => calls.some((call) => call.op === op);
  const user = has("chmod") && !has("chown") ? AS_USER : [];
  return racing(
    [...user, ...setupFor(tree, calls), ...priming],
    ...calls.map((call, i) => threadOf(tree, call, i)),
  );
}

/** Every pair of calls on the tree. None is taken for independent: a fault may make any two meet. */
export function* pairs(tree: Tree, cache: Cache): Generator<Step[]> {
  for (const calls of combinations(callsOn(tree), 2)) yield racingOn(tree, cache, calls);
}

/** Every three of the renames and removals on the tree. */
export function* triples(tree: Tree, cache: Cache): Generator<Step[]> {
  const changes = callsOn(tree).filter(({ op }) => op === "rename" || op === "unlink" || op === "rmdir");
  for (const calls of combinations(changes, 3)) yield racingOn(tree, cache, calls);
}
