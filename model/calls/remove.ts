import { type Clause, operation, parentOf } from "../operation";
import { isRoot } from "../permissions";
import { exists, isDir, isHeld, isNonDir } from "../state";
import { dropEntry } from "../tree";
import { AT, lookup, mayDelete, MISSING_ENTRY, MOUNT_POINT, NOT_EMPTY, readOnly } from "./entry-rules";

const findVictim: Clause[] = [
  readOnly(AT),
  ...lookup(AT),
  { ...MISSING_ENTRY, when: ({ at }) => !exists(at.node) && at.isEntry },
];

/** In the order of `do_unlinkat`, and then of `vfs_unlink`. */
export const unlink = operation<"unlink">({
  at: parentOf,
  rules: [
    {
      id: "unlink.dot",
      errno: "EISDIR",
      says: "`.`, `..` and the root are directories, which unlink does not remove.",
      source: "unlink(2), EISDIR",
      when: ({ at }) => !at.isEntry,
    },
    ...findVictim,
    {
      id: "unlink.directory-with-slash",
      errno: "EISDIR",
      says: "A directory named with a trailing slash is refused before permissions are looked at.",
      source: "Linux fs/namei.c, do_unlinkat",
      when: ({ at }) => at.slash && isDir(at.node),
      waivable: ({ world }) => isRoot(world.user),
    },
    {
      id: "unlink.trailing-slash",
      errno: "ENOTDIR",
      says: "A trailing slash demands a directory, and does not make unlink follow a symlink.",
      source: "Linux fs/namei.c, do_unlinkat",
      when: ({ at }) => at.slash && isNonDir(at.node),
    },
    ...mayDelete(AT),
    {
      id: "unlink.directory",
      errno: "EISDIR",
      says: "unlink does not remove directories.",
      source: "unlink(2), EISDIR",
      when: ({ at }) => isDir(at.node),
      waivable: ({ world }) => isRoot(world.user),
    },
    {
      id: "unlink.removes",
      says: "The name goes and the link count falls by one; the object lives on while it has a name or is open.",
      source: "unlink(2)",
      effect: ({ world, at }) => (isDir(at.node) ? void (world.isBeyondModel = true) : dropEntry(world, at)),
    },
  ],
});

/** In the order of `do_rmdir`, and then of `vfs_rmdir`. */
export const rmdir = operation<"rmdir">({
  at: parentOf,
  rules: [
    {
      id: "rmdir.dot-dot",
      errno: "ENOTEMPTY",
      says: "A path that ends in `..` cannot be removed.",
      source: "rmdir(2), ENOTEMPTY",
      when: ({ at }) => at.name === "..",
    },
    {
      id: "rmdir.dot",
      errno: "EINVAL",
      says: "A path that ends in `.` cannot be removed.",
      source: "rmdir(2), EINVAL",
      when: ({ at }) => at.name === ".",
    },
    {
      id: "rmdir.root",
      errno: "EBUSY",
      says: "The root directory cannot be removed.",
      source: "rmdir(2), EBUSY",
      when: ({ at }) => at.name === "/",
    },
    ...findVictim,
    ...mayDelete(AT),
    {
      id: "rmdir.not-directory",
      errno: "ENOTDIR",
      says: "rmdir removes only directories, and does not follow a symlink to one.",
      source: "rmdir(2), ENOTDIR",
      when: ({ at }) => isNonDir(at.node),
    },
    { ...MOUNT_POINT, when: ({ at }) => at.node.mounted !== undefined },
    { ...NOT_EMPTY, when: ({ at }) => at.node.entries.size > 0 },
    {
      id: "rmdir.in-use",
      says: "Linux removes a directory even while it is open, or the working or root directory.",
      source: "rmdir(2), EBUSY",
      when: ({ world, at }) => isHeld(world, at.node),
    },
    {
      id: "rmdir.removes",
      says: "The empty directory goes; it lives on, empty for good, while it is open or a working directory.",
      source: "rmdir(2)",
      effect: ({ world, at }) => dropEntry(world, at),
    },
  ],
});
