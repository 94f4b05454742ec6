import type { Call } from "../../model/call";
import type { Kernel } from "../kernel";
import { makeDev } from "../chrdev/numbers";
import {
  type Dentry,
  type Errno,
  type Inode,
  S_IFBLK,
  S_IFCHR,
  S_IFDIR,
  S_IFIFO,
  S_IFREG,
  S_IFSOCK,
} from "../vfs/objects";
import { isOverlongPath, PARENT, type PathWalk } from "../vfs/path-walk";
import { fail, type Handler, octal, OK } from "./handler";

/** The negative dentry that a new name will fill. Needs the parent's lock (`filename_create`). */
export function findVacancy(walk: PathWalk, forDirectory: boolean): Dentry | Errno {
  if (walk.last !== "name") return "EEXIST";
  const dentry = walk.lookUp();
  if (typeof dentry === "string") return dentry;
  if (dentry.inode !== null) return "EEXIST";
  if (walk.trailingSlash && !forDirectory) return "ENOENT";
  return walk.dir.inode!.sb.readonly ? "EROFS" : dentry;
}

type Creating = "mkdir" | "symlink" | "mknod";

function creating<O extends Creating>(
  make: (kernel: Kernel, dir: Inode, name: string, call: Call<O>) => Inode | Errno,
): Handler<O> {
  return function* (kernel, call, locks) {
    const { op, path, dirfd } = call as Call<Creating>;
    const walk = kernel.walk(path, dirfd, PARENT);
    if (locks) yield* locks.walk(walk);
    else walk.finish();
    if (walk.error !== undefined) return fail(walk.error);
    if (locks) yield* locks.lockParent(walk.dir);

    const dentry = findVacancy(walk, op === "mkdir");
    if (typeof dentry === "string") return fail(dentry);
    const dir = walk.dir.inode!;
    const inode = kernel.access.mayCreate(dir) ?? make(kernel, dir, dentry.name, call);
    if (typeof inode === "string") return fail(inode);
    kernel.access.adopt(inode, dir);
    if (locks) yield* locks.write("cache the name");
    kernel.dcache.instantiate(dentry, inode);
    return OK;
  };
}

/** `do_mkdirat`. */
export const mkdir = creating<"mkdir">((_kernel, dir, name, call) => {
  if (dir.nlink >= dir.sb.limits.linkMax) return "EMLINK";
  return dir.sb.inodeOps.mkdir(dir, name, S_IFDIR | (octal(call.mode, 0o777) & 0o1777));
});

const makeSymlink = creating<"symlink">(
  (_kernel, dir, name, call) => dir.sb.inodeOps.symlink?.(dir, name, call.target) ?? "EPERM",
);

/** `do_symlinkat`. */
export const symlink: Handler<"symlink"> = function* (kernel, call, locks) {
  if (call.target.length === 0) return fail("ENOENT");
  if (isOverlongPath(call.target)) return fail("ENAMETOOLONG");
  return yield* makeSymlink(kernel, call, locks);
};

const TYPE_BITS = { file: S_IFREG, fifo: S_IFIFO, socket: S_IFSOCK, char: S_IFCHR, block: S_IFBLK };

/** `do_mknodat`. */
export const mknod = creating<"mknod">((kernel, dir, name, call) => {
  const type = TYPE_BITS[call.type];
  const mode = type | octal(call.mode, 0o666);
  if (type === S_IFREG) return dir.sb.inodeOps.create(dir, name, mode);
  const device = makeDev(call.major ?? 0, call.minor ?? 0);
  const needsPrivilege = type === S_IFBLK || (type === S_IFCHR && device !== 0);
  if (needsPrivilege && kernel.access.uid !== 0) return "EPERM";
  const inode = dir.sb.inodeOps.mknod?.(dir, name, mode);
  if (inode && needsPrivilege) inode.withExtras().device = device;
  return inode ?? "EPERM";
});
