import { MAY_EXEC } from "../vfs/access";
import { FOLLOW } from "../vfs/path-walk";
import { fail, inOneStep, octal, OK, onPath } from "./handler";

/** chdir and chroot. */
export const enter = onPath<"chdir" | "chroot">(FOLLOW, "change", (kernel, dentry, { op }) => {
  const refusal = dentry.inode!.isDir ? kernel.access.permission(dentry.inode!, MAY_EXEC) : "ENOTDIR";
  if (refusal !== undefined) return fail(refusal);
  if (op === "chroot" && kernel.access.uid !== 0) return fail("EPERM");
  const slot = op === "chroot" ? "root" : "cwd";
  kernel.pin(dentry);
  kernel.unpin(kernel[slot]);
  kernel[slot] = dentry;
  return OK;
});

/** Gives no old mask. */
export const umask = inOneStep<"umask">(({ access }, call) => {
  access.umask = octal(call.mask) & 0o777;
  return OK;
});

/** Takes on any credentials, which no system call can. */
export const become = inOneStep<"become">(({ access }, call) => {
  access.uid = call.uid;
  access.gid = call.gid;
  access.groups = call.groups ?? [];
  return OK;
});

/** Moves the clock on. */
export const tick = inOneStep<"tick">((kernel) => {
  kernel.clock.time++;
  return OK;
});
