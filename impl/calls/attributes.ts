import { APPEND_ONLY, IMMUTABLE } from "../vfs/objects";
import { FOLLOW } from "../vfs/path-walk";
import { fail, flagged, octal, OK, onFile, onPath } from "./handler";

const LOCKED = IMMUTABLE | APPEND_ONLY;

/** `chmod_common`. */
export const chmod = onPath<"chmod">(FOLLOW, "change", ({ access }, dentry, call) => {
  const inode = dentry.inode!;
  if (inode.sb.readonly) return fail("EROFS");
  if (inode.flags & LOCKED || !access.owns(inode)) return fail("EPERM");
  access.setMode(inode, octal(call.mode));
  return OK;
});

/** `chown_common`. */
export const chown = onPath<"chown">(FOLLOW, "change", ({ access }, dentry, { uid, gid }) => {
  const inode = dentry.inode!;
  if (inode.sb.readonly) return fail("EROFS");
  const namesIds = uid >= 0 || gid >= 0;
  const dropped = inode.isDir ? 0 : access.privilegeBits(inode);
  if (namesIds && inode.flags & LOCKED) return fail("EPERM");
  if ((namesIds || dropped !== 0) && !access.owns(inode)) return fail("EPERM");
  if (access.uid !== 0) {
    if (uid >= 0 && uid !== inode.uid) return fail("EPERM");
    if (gid >= 0 && gid !== inode.gid && !access.isMember(gid)) return fail("EPERM");
  }
  if (uid >= 0) inode.uid = uid;
  if (gid >= 0) inode.gid = gid;
  inode.mode &= ~dropped;
  inode.ctime = inode.sb.now();
  return OK;
});

/** `vfs_fileattr_set`. */
export const chattr = onFile<"chattr">("change", ({ access }, { inode }, call) => {
  if (inode.sb.readonly) return fail("EROFS");
  const flags = (flagged(call, "IMMUTABLE") ? IMMUTABLE : 0) | (flagged(call, "APPEND") ? APPEND_ONLY : 0);
  if (!access.owns(inode) || (access.uid !== 0 && flags !== (inode.flags & LOCKED))) return fail("EPERM");
  inode.flags = (inode.flags & ~LOCKED) | flags;
  inode.ctime = inode.sb.now();
  return OK;
});
