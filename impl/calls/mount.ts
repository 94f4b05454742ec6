import type { Answer } from "../../model/call";
import type { Kernel } from "../kernel";
import { type Dentry, type Errno, ORPHAN, type SuperBlock } from "../vfs/objects";
import { crossMounts, FOLLOW } from "../vfs/path-walk";
import { fail, OK, onPath } from "./handler";

function mountedAt(kernel: Kernel, dentry: Dentry): SuperBlock | Errno {
  if (kernel.access.uid !== 0) return "EPERM";
  return dentry.parent === dentry ? dentry.inode!.sb : "EINVAL";
}

function makeReadOnly(kernel: Kernel, sb: SuperBlock): Answer {
  // Negative dentries can keep a removed directory's inode alive.
  if (sb.orphanCount > 0) kernel.dcache.settle(0);
  if (!sb.readonly && (sb.writers > 0 || sb.orphanCount > 0)) return fail("EBUSY");
  sb.readonly = true;
  return OK;
}

/** A new, empty file system (`do_new_mount`). */
export const mount = onPath<"mount">(FOLLOW, "change", (kernel, dentry) => {
  if (kernel.access.uid !== 0) return fail("EPERM");
  if (dentry.inode!.flags & ORPHAN) return fail("ENOENT");
  if (!dentry.inode!.isDir) return fail("ENOTDIR");
  const made = kernel.mount(crossMounts(dentry), {});
  return typeof made === "string" ? fail(made) : OK;
});

/** `do_umount`, which makes the root's file system read-only instead. */
export const umount = onPath<"umount">(FOLLOW, "change", (kernel, dentry) => {
  const sb = mountedAt(kernel, crossMounts(dentry));
  if (typeof sb === "string") return fail(sb);
  if (sb === kernel.root.inode!.sb) return makeReadOnly(kernel, sb);
  if (sb.mount!.users > 0) return fail("EBUSY");
  kernel.unmount(sb);
  return OK;
});

/** `do_remount`. */
export const remount = onPath<"remount">(FOLLOW, "change", (kernel, dentry, call) => {
  const sb = mountedAt(kernel, dentry);
  if (typeof sb === "string") return fail(sb);
  if (call.readonly) return makeReadOnly(kernel, sb);
  sb.readonly = false;
  return OK;
});
