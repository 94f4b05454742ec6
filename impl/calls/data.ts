import type { Answer } from "../../model/call";
import { type Data, fromText, toText } from "../../model/data";
import type { Kernel } from "../kernel";
import { MAY_WRITE } from "../vfs/access";
import { APPEND_ONLY, IMMUTABLE, type Inode, type OpenFile, S_IFREG } from "../vfs/objects";
import { FOLLOW } from "../vfs/path-walk";
import { fail, flagged, OK, onFile, onPath, unless } from "./handler";

const isNegative = (value: number): Answer | false => value < 0 && fail("EINVAL");

/** `vfs_read`. Without a `position` it uses and advances the file's. */
function readAt(file: OpenFile, count: number, position?: number): Answer {
  if (!file.readable) return fail("EBADF");
  if (file.inode.isDir) return fail("EISDIR");
  const text = file.ops.read?.(file, position ?? file.position, count);
  if (text === undefined) return fail("EINVAL");
  if (position === undefined) file.position += text.length;
  return { ok: fromText(text) };
}

export const read = onFile<"read">("peek", (_kernel, file, call) => readAt(file, call.count));
export const pread = unless<"pread">(
  ({ offset }) => isNegative(offset),
  onFile("peek", (_kernel, file, call) => readAt(file, call.count, call.offset)),
);

/** `vfs_write`. Without a `position` it uses and advances the file's. */
function writeAt(kernel: Kernel, file: OpenFile, data: Data, position?: number): Answer {
  if (!file.writable) return fail("EBADF");
  if (file.ops.write === undefined) return fail("EINVAL");
  const text = toText(data);
  if (text.length === 0) return { ok: 0 };
  const start = file.appends ? file.inode.size : (position ?? file.position);
  const written = file.ops.write(file, start, text);
  if (typeof written === "string") return fail(written);
  if (file.inode.type === S_IFREG) kernel.access.dropPrivileges(file.inode);
  if (position === undefined) file.position = start + written;
  return { ok: written };
}

export const write = onFile<"write">("change", (kernel, file, call) => writeAt(kernel, file, call.data));
export const pwrite = unless<"pwrite">(
  ({ offset }) => isNegative(offset),
  onFile("change", (kernel, file, call) => writeAt(kernel, file, call.data, call.offset)),
);

/** `vfs_llseek`. */
export const seek = onFile<"seek">("peek", (_kernel, file, { offset, whence }) => {
  const position = whence === "SET" ? offset : offset + (whence === "END" ? file.inode.size : file.position);
  return position < 0 ? fail("EINVAL") : { ok: (file.position = position) };
});

/** `do_truncate`. */
function setSize(kernel: Kernel, inode: Inode, size: number): Answer {
  if (inode.flags & APPEND_ONLY) return fail("EPERM");
  kernel.access.dropPrivileges(inode);
  inode.sb.inodeOps.truncate(inode, size);
  return OK;
}

/** `vfs_truncate`. */
export const truncate = unless<"truncate">(
  ({ size }) => isNegative(size),
  onPath(FOLLOW, "change", (kernel, dentry, call) => {
    const inode = dentry.inode!;
    if (inode.type !== S_IFREG) return fail(inode.isDir ? "EISDIR" : "EINVAL");
    const refusal = kernel.access.permission(inode, MAY_WRITE);
    return refusal === undefined ? setSize(kernel, inode, call.size) : fail(refusal);
  }),
);

/** `do_ftruncate`. */
export const ftruncate = unless<"ftruncate">(
  ({ size }) => isNegative(size),
  onFile("change", (kernel, { inode, writable }, call) =>
    inode.type === S_IFREG && writable ? setSize(kernel, inode, call.size) : fail("EINVAL"),
  ),
);

/** `vfs_fallocate`. Memory is taken when it is written, so there is nothing to set aside. */
export const fallocate = onFile<"fallocate">("change", (kernel, file, call) => {
  const { inode, ops } = file;
  const [punches, keepsSize] = [flagged(call, "PUNCH_HOLE"), flagged(call, "KEEP_SIZE")];
  const end = call.offset + call.length;
  if (call.offset < 0 || call.length <= 0) return fail("EINVAL");
  if (punches && !keepsSize) return fail("EOPNOTSUPP");
  if (!file.writable) return fail("EBADF");
  if (inode.flags & (punches ? APPEND_ONLY | IMMUTABLE : IMMUTABLE)) return fail("EPERM");
  if (ops.punch === undefined) return fail("EOPNOTSUPP");
  if (punches) ops.punch(file, call.offset, end);
  else if (!keepsSize && end > inode.size) inode.sb.inodeOps.truncate(inode, end);
  kernel.access.dropPrivileges(inode);
  return OK;
});
