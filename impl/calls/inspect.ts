import type { Answer, Kind, Stat } from "../../model/call";
import { major, minor } from "../chrdev/numbers";
import { MAY_EXEC, MAY_READ, MAY_WRITE } from "../vfs/access";
import {
  type Inode,
  S_IFBLK,
  S_IFCHR,
  S_IFDIR,
  S_IFIFO,
  S_IFLNK,
  S_IFREG,
  S_IFSOCK,
  type Time,
} from "../vfs/objects";
import { FOLLOW } from "../vfs/path-walk";
import { fail, type Handler, OK, onFile, onPath } from "./handler";

const KINDS: Kind[] = [];
for (const [kind, bits] of Object.entries({
  file: S_IFREG,
  dir: S_IFDIR,
  symlink: S_IFLNK,
  fifo: S_IFIFO,
  socket: S_IFSOCK,
  char: S_IFCHR,
  block: S_IFBLK,
})) {
  KINDS[bits >> 12] = kind as Kind;
}

const MODES = new Array<string | undefined>(0o10000);

/** The logical clock starts in 2023, so that a time of 0 stands out. */
const EPOCH = 1_700_000_000n * 1_000_000_000n;
const nanoseconds = (time: Time): string => `${typeof time === "bigint" ? time : EPOCH + BigInt(time)}`;

export const kindOf = (inode: Inode): Kind => KINDS[inode.type >> 12];

function describe(inode: Inode, withTimes: boolean | undefined): Answer {
  const { type, nlink, uid, gid, ino } = inode;
  const kind = kindOf(inode);
  const bits = inode.mode & 0o7777;
  const mode = (MODES[bits] ??= (0o10000 + bits).toString(8).slice(1));
  const stat: Stat =
    type === S_IFREG || type === S_IFLNK
      ? { type: kind, mode, nlink, uid, gid, ino, size: inode.size }
      : { type: kind, mode, nlink, uid, gid, ino };
  if (type === S_IFCHR || type === S_IFBLK) {
    stat.major = major(inode.extras?.device ?? 0);
    stat.minor = minor(inode.extras?.device ?? 0);
  }
  if (withTimes) {
    stat.atime = nanoseconds(inode.atime);
    stat.mtime = nanoseconds(inode.mtime);
    stat.ctime = nanoseconds(inode.ctime);
  }
  return { ok: stat };
}

/** `vfs_statx`, which takes no lock. */
export const stat = onPath<"stat">(FOLLOW, "peek", (_kernel, dentry, call) =>
  describe(dentry.inode!, call.times),
);
/** As `stat`, but of a last symlink itself. */
export const lstat = onPath<"lstat">(0, "peek", (_kernel, dentry, call) =>
  describe(dentry.inode!, call.times),
);
/** As `stat`, of an open file. */
export const fstat = onFile<"fstat">("peek", (_kernel, file, call) => describe(file.inode, call.times));

const readFound = onPath<"readlink">(0, "peek", (_kernel, { inode }) =>
  inode!.type === S_IFLNK ? { ok: inode!.sb.inodeOps.readlink!(inode!) } : fail("EINVAL"),
);

/** `do_readlinkat`. */
export const readlink: Handler<"readlink"> = function* (kernel, call, locks) {
  if (call.path === "" && call.dirfd !== undefined && kernel.files.get(call.dirfd) === null)
    return fail("EBADF");
  return yield* readFound(kernel, call, locks);
};

const WANTS: Record<string, number> = { r: MAY_READ, w: MAY_WRITE, x: MAY_EXEC };

/** `do_faccessat`, by effective ids. */
export const access = onPath<"access">(FOLLOW, "peek", (kernel, dentry, call) => {
  let want = 0;
  for (const letter of call.want) want |= WANTS[letter];
  const refusal = kernel.access.permission(dentry.inode!, want);
  return refusal === undefined ? OK : fail(refusal);
});
