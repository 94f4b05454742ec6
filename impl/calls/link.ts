import { APPEND_ONLY, type Dentry, IMMUTABLE, LINKABLE, ORPHAN } from "../vfs/objects";
import { FOLLOW, PARENT } from "../vfs/path-walk";
import { findVacancy } from "./create";
import { fail, flagged, type Handler, OK } from "./handler";

/** `do_linkat`, then `vfs_link`. */
export const link: Handler<"link"> = function* (kernel, call, locks) {
  let source: Dentry;
  if (call.old === "" && call.oldDirfd !== undefined && flagged(call, "EMPTY_PATH")) {
    if (locks) yield* locks.read("find the descriptor");
    const file = kernel.files.get(call.oldDirfd);
    if (file === null) return fail("EBADF");
    source = file.dentry;
  } else {
    const from = kernel.walk(call.old, call.oldDirfd, flagged(call, "FOLLOW") ? FOLLOW : 0);
    if (locks) yield* locks.walk(from);
    else from.finish();
    if (from.error !== undefined) return fail(from.error);
    source = from.found;
  }

  const to = kernel.walk(call.new, call.newDirfd, PARENT);
  if (locks) yield* locks.walk(to);
  else to.finish();
  if (to.error !== undefined) return fail(to.error);
  if (locks) yield* locks.lockParent(to.dir);

  const dentry = findVacancy(to, false);
  if (typeof dentry === "string") return fail(dentry);
  const inode = source.inode!;
  const dir = to.dir.inode!;
  const { sb } = dir;
  if (inode.sb !== sb) return fail("EXDEV");
  if (!kernel.access.mayLinkTo(inode)) return fail("EPERM");
  const refusal = kernel.access.mayCreate(dir);
  if (refusal !== undefined) return fail(refusal);
  if (inode.flags & (IMMUTABLE | APPEND_ONLY) || sb.inodeOps.link === undefined || inode.isDir)
    return fail("EPERM");

  if (locks) yield* locks.lockChild(source);
  if (!kernel.access.mayGainName(inode)) return fail("ENOENT");
  if (inode.nlink >= sb.limits.linkMax) return fail("EMLINK");
  sb.inodeOps.link(inode, dir, dentry.name);
  if (inode.flags & LINKABLE) {
    inode.flags &= ~(LINKABLE | ORPHAN);
    sb.orphanCount--;
  }
  if (locks) yield* locks.write("cache the name");
  kernel.dcache.instantiate(dentry, inode);
  return OK;
};
