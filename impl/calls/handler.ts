import type { Steps } from "../../explorer";
import type { Answer, Call, Op } from "../../model/call";
import type { Kernel } from "../kernel";
import type { CallLocks } from "../vfs/locking";
import type { Dentry, Errno, OpenFile } from "../vfs/objects";

/**
 * The one source of a call. Run alone it gets no `locks` and never yields; under the explorer it
 * yields at each walk step, lock and shared write, and its locks are released when it returns.
 */
export type Handler<O extends Op> = (
  kernel: Kernel,
  call: Call<O>,
  locks: CallLocks | undefined,
) => Steps<Answer>;
export type CallTable = { [O in Op]: Handler<O> };

export const OK: Answer = Object.freeze({ ok: true });

export const fail = (errno: Errno): Answer => ({ err: errno });

export function flagged<F extends string>(call: { flags?: F[] }, flag: NoInfer<F>): boolean {
  return call.flags !== undefined && call.flags.indexOf(flag) >= 0;
}

export function octal(digits: string | undefined, fallback = 0): number {
  if (digits === undefined) return fallback;
  let value = 0;
  for (let i = 0; i < digits.length; i++) value = (value << 3) | (digits.charCodeAt(i) & 7);
  return value;
}

/** Reading attributes takes no lock; reading a directory shares its lock; a change holds it alone. */
export type Use = "peek" | "read" | "change";

type PathOp = Extract<Call, { path: string }>["op"];
type FileOp = Exclude<Extract<Call, { fd: number }>["op"], "open">;

/** A call that walks one path and then acts on the object in one step. */
export function onPath<O extends PathOp>(
  flags: number,
  use: Use,
  act: (kernel: Kernel, dentry: Dentry, call: Call<O>) => Answer,
): Handler<O> {
  return function* (kernel, call, locks) {
    const { path, dirfd } = call as { path: string; dirfd?: number };
    const walk = kernel.walk(path, dirfd, flags);
    if (locks) yield* locks.walk(walk);
    else walk.finish();
    if (walk.error !== undefined) return fail(walk.error);
    if (locks) yield* locks.use(walk.found, use);
    return act(kernel, walk.found, call);
  };
}

/** A call that acts on a descriptor in one step. */
export function onFile<O extends FileOp>(
  act: (kernel: Kernel, file: OpenFile, call: Call<O>) => Answer,
): Handler<O> {
  return inOneStep((kernel, call) => {
    const file = kernel.files.get((call as { fd: number }).fd);
    return file === null ? fail("EBADF") : act(kernel, file, call);
  });
}

export function inOneStep<O extends Op>(act: (kernel: Kernel, call: Call<O>) => Answer): Handler<O> {
  return function* (kernel, call, locks) {
    if (locks) yield* locks.write("commit");
    return act(kernel, call);
  };
}
