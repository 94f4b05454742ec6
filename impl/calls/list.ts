import type { Entry } from "../../model/call";
import { MAY_READ } from "../vfs/access";
import type { Inode } from "../vfs/objects";
import { FOLLOW } from "../vfs/path-walk";
import { fail, onFile, onPath } from "./handler";
import { kindOf } from "./inspect";

const SURROGATE = /[\ud800-\udfff]/;

/** JavaScript's own order is byte order unless a name has a surrogate pair. */
export function sortByBytes(names: string[]): string[] {
  if (!names.some((name) => SURROGATE.test(name))) return names.sort();
  return names.sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
}

function entryOf(dir: Inode, name: string): Entry | undefined {
  const inode = dir.sb.inodeOps.lookup(dir, name);
  return inode === null ? undefined : { name, type: kindOf(inode), ino: inode.ino };
}

/** An open, the whole of `iterate_dir` and a close, as one call. */
export const readdir = onPath<"readdir">(FOLLOW, "read", (kernel, dentry, call) => {
  const dir = dentry.inode!;
  const refusal = dir.isDir ? kernel.access.permission(dir, MAY_READ) : "ENOTDIR";
  if (refusal !== undefined) return fail(refusal);
  const names = sortByBytes(dir.sb.inodeOps.list(dir));
  return { ok: call.details ? names.map((name) => entryOf(dir, name) ?? { name }) : names };
});

/** `iterate_dir`. The first read takes the names, and each is looked up when its turn comes. */
export const getdents = onFile<"getdents">("read", (_kernel, file, { count = Infinity, rewind }) => {
  const dir = file.inode;
  if (!dir.isDir) return fail("ENOTDIR");
  const unread =
    file.unread === null || rewind ? sortByBytes(dir.sb.inodeOps.list(dir)).reverse() : [...file.unread];
  const entries: Entry[] = [];
  while (unread.length > 0 && entries.length < count) {
    const entry = entryOf(dir, unread.pop()!);
    if (entry !== undefined) entries.push(entry);
  }
  file.unread = unread;
  return { ok: entries };
});
