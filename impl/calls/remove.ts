import { PARENT } from "../vfs/path-walk";
import { fail, type Handler, OK } from "./handler";

const RMDIR_OF = { dot: "EINVAL", dotdot: "ENOTEMPTY", root: "EBUSY" };

/** unlink and rmdir (`do_unlinkat`, `do_rmdir`). */
export const remove: Handler<"unlink" | "rmdir"> = function* (kernel, call, locks) {
  const isRmdir = call.op === "rmdir";
  const walk = kernel.walk(call.path, call.dirfd, PARENT);
  if (locks) yield* locks.walk(walk);
  else walk.finish();
  if (walk.error !== undefined) return fail(walk.error);
  if (walk.last !== "name") return fail(isRmdir ? RMDIR_OF[walk.last] : "EISDIR");
  const dir = walk.dir.inode!;
  if (dir.sb.readonly) return fail("EROFS");

  if (locks) yield* locks.lockParent(walk.dir);
  const dentry = walk.lookUp();
  if (typeof dentry === "string") return fail(dentry);
  const victim = dentry.inode;
  if (victim === null) return fail("ENOENT");
  if (walk.trailingSlash && !isRmdir) return fail(victim.isDir ? "EISDIR" : "ENOTDIR");
  const refusal = kernel.access.mayDelete(dir, victim, isRmdir);
  if (refusal !== undefined) return fail(refusal);

  if (locks) yield* locks.lockChild(dentry);
  if (dentry.mounted !== null) return fail("EBUSY");
  const ops = dir.sb.inodeOps;
  if (!isRmdir) ops.unlink(dir, dentry.name, victim);
  else if (ops.isEmpty(victim)) ops.rmdir(dir, dentry.name, victim);
  else return fail("ENOTEMPTY");
  if (locks) yield* locks.write("uncache the name");
  kernel.dcache.forget(dentry, locks === undefined);
  return OK;
};
