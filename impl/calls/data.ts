import { MAY_WRITE } from "../vfs/access";
import { APPEND_ONLY, S_IFREG } from "../vfs/objects";
import { FOLLOW } from "../vfs/path-walk";
import { fail, type Handler, OK, onFile, onPath } from "./handler";

/** `vfs_read`. */
export const read = onFile<"read">("peek", (_kernel, file, call) => {
  if (!file.readable) return fail("EBADF");
  if (file.inode.isDir) return fail("EISDIR");
  const data = file.ops.read?.(file, file.position, call.count);
  if (data === undefined) return fail("EINVAL");
  file.position += data.length;
  return { ok: data };
});

/** `vfs_write`. */
export const write = onFile<"write">("change", (kernel, file, call) => {
  if (!file.writable) return fail("EBADF");
  if (file.ops.write === undefined) return fail("EINVAL");
  if (call.data.length === 0) return { ok: 0 };
  const position = file.appends ? file.inode.size : file.position;
  const written = file.ops.write(file, position, call.data);
  if (typeof written === "string") return fail(written);
  if (file.inode.type === S_IFREG) kernel.access.dropPrivileges(file.inode);
  file.position = position + written;
  return { ok: written };
});

/** `vfs_llseek`. */
export const seek = onFile<"seek">("peek", (_kernel, file, { offset, whence }) => {
  const position = whence === "SET" ? offset : offset + (whence === "END" ? file.inode.size : file.position);
  return position < 0 ? fail("EINVAL") : { ok: (file.position = position) };
});

const truncateFound = onPath<"truncate">(FOLLOW, "change", (kernel, dentry, call) => {
  const inode = dentry.inode!;
  if (inode.type !== S_IFREG) return fail(inode.isDir ? "EISDIR" : "EINVAL");
  const refusal = kernel.access.permission(inode, MAY_WRITE);
  if (refusal !== undefined) return fail(refusal);
  if (inode.flags & APPEND_ONLY) return fail("EPERM");
  kernel.access.dropPrivileges(inode);
  inode.sb.inodeOps.truncate(inode, call.size);
  return OK;
});

/** `vfs_truncate`. */
export const truncate: Handler<"truncate"> = function* (kernel, call, locks) {
  return call.size < 0 ? fail("EINVAL") : yield* truncateFound(kernel, call, locks);
};
