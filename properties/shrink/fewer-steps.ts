import type { Call } from "../../model/call";
import { has } from "../../model/operation";
import { isLook } from "../causes/cause";
import { lastName, namesIn, parentPath, pathsOf, replaceName, replacePrefix, without } from "./edits";

// Candidates with fewer steps, for traces in which no single step can go.

/** Up to this length, passes that try every pair are affordable. */
const SHORT = 14;

/** The trace without step `i`, with the later steps sent to where that step would have led them. */
function* bypass(calls: readonly Call[], i: number): Generator<Call[]> {
  const call = calls[i];
  const [before, after] = [calls.slice(0, i), calls.slice(i + 1)];
  if (call.op === "mkdir") {
    yield [...before, ...replacePrefix(after, call.path, parentPath(call.path))];
    yield replaceName(without(calls, i), lastName(call.path));
  } else if (call.op === "symlink") {
    if (call.target.startsWith("/")) yield [...before, ...replacePrefix(after, call.path, call.target)];
    else yield replaceName(without(calls, i), lastName(call.path), call.target);
  } else if (call.op === "rename" || call.op === "link") {
    yield [...before, ...replacePrefix(after, call.new, call.old)];
    yield [...replacePrefix(before, call.old, call.new), ...after];
  } else if (call.op === "chmod") {
    yield [
      ...before.map((earlier) =>
        "path" in earlier && earlier.path === call.path && earlier.op !== "symlink" && !isLook(earlier)
          ? { ...earlier, mode: call.mode }
          : earlier,
      ),
      ...after,
    ] as Call[];
  } else if (call.op === "chroot") {
    yield [...before, ...replacePrefix(after, "", call.path)];
  }
}

/** Lets one `open` do the work of a creation and a later open, or of two opens. */
function* mergeOpens(calls: readonly Call[]): Generator<Call[]> {
  for (const [j, second] of calls.entries()) {
    if (second.op !== "open") continue;
    for (const [i, first] of calls.slice(0, j).entries()) {
      if (first.op === "mknod" && first.path === second.path && !has(second, "CREAT")) {
        yield without(
          calls.with(i, { ...second, flags: [...(second.flags ?? []), "CREAT"], mode: first.mode }),
          j,
        );
      }
      if (first.op !== "open") continue;
      const flags = ["RDWR" as const, ...(first.flags ?? []).filter((flag) => !/^(RD|WR)/.test(flag))];
      const shared = calls.map((call) =>
        "fd" in call && call.fd === second.fd ? { ...call, fd: first.fd } : call,
      );
      yield without(shared.with(i, { ...first, flags }), j);
    }
  }
}

/** Makes a call on another object that the trace already has, so that the steps that made its own can go. */
function* retarget(calls: readonly Call[]): Generator<Call[]> {
  const paths = new Set(["/", ...calls.flatMap(pathsOf)]);
  for (const [i, call] of calls.entries()) {
    const made = "new" in call ? call.new : pathsOf(call)[0];
    if (made === undefined || i === calls.length - 1) continue;
    for (const path of paths)
      if (path !== made)
        yield [...calls.slice(0, i), ...replacePrefix(calls.slice(i + 1), made, path === "/" ? "" : path)];
  }
}

/** A file that only needs content or a size can get it in one step. */
function* sizeByTruncate(calls: readonly Call[]): Generator<Call[]> {
  for (const [i, call] of calls.entries()) {
    const next = calls[i + 1];
    if (call.op === "seek" && call.whence === "SET" && call.offset > 0 && call.offset < 1 << 14) {
      if (next?.op === "write")
        yield calls.toSpliced(i, 2, { ...next, data: "x".repeat(call.offset) + next.data });
      if (next?.op === "read") yield calls.toSpliced(i, 2, { ...next, count: call.offset + next.count });
    }
    if (call.op === "write" && next?.op === "write" && next.fd === call.fd)
      yield calls.toSpliced(i, 2, { ...call, data: call.data + next.data });
  }
}

export function* fewerSteps(calls: readonly Call[]): Generator<Call[]> {
  for (let i = calls.length - 2; i >= 0; i--) {
    // In a long run of like steps, what works for one works for its neighbours.
    const isRepeat =
      calls.length > SHORT && i > 1 && calls[i + 2]?.op === calls[i].op && calls[i - 2].op === calls[i].op;
    if (!isRepeat) yield* bypass(calls, i);
  }
  yield* sizeByTruncate(calls);
  if (calls.length > SHORT) return;
  yield* mergeOpens(calls);
  for (let j = calls.length - 2; j > 0; j--)
    for (let i = j - 1; i >= 0; i--) yield without(without(calls, j), i);
  yield* retarget(calls);
}

/** Candidates of the same length in which two names are one, after which a step may be spare. */
export function* mergedNames(calls: readonly Call[]): Generator<Call[]> {
  const names = namesIn(calls);
  if (names.length > 6) return;
  for (const [j, name] of names.entries())
    for (const other of names.slice(0, j)) yield replaceName(calls, name, other);
}
