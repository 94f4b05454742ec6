import type { Value } from "../../model/call";
import type { Errno, Inode, OpenFile, SuperBlock } from "./objects";

/** One end of a rename. */
export interface Entry {
  readonly dir: Inode;
  readonly name: string;
  readonly inode: Inode | null;
}

/**
 * What a file system does for the VFS, which has already checked permissions, types and limits.
 * Where an optional entry is absent the VFS answers EPERM, or EINVAL for `exchange`, or EOPNOTSUPP for `tmpfile` and `xattrs`.
 */
export interface InodeOperations {
  lookup(dir: Inode, name: string): Inode | null;
  list(dir: Inode): string[];
  isEmpty(dir: Inode): boolean;
  /** Where the directory's own `..` entry points. */
  parent(dir: Inode): Inode;
  create(dir: Inode, name: string, mode: number): Inode;
  mkdir(dir: Inode, name: string, mode: number): Inode;
  unlink(dir: Inode, name: string, victim: Inode): void;
  rmdir(dir: Inode, name: string, victim: Inode): void;
  rename(from: Entry, to: Entry): void;
  truncate(inode: Inode, size: number): void;
  exchange?(from: Entry, to: Entry): void;
  link?(inode: Inode, dir: Inode, name: string): void;
  symlink?(dir: Inode, name: string, target: string): Inode;
  readlink?(inode: Inode): string;
  mknod?(dir: Inode, name: string, mode: number): Inode;
  tmpfile?(dir: Inode, mode: number): Inode;
  xattrs?(inode: Inode): Map<string, string>;
}

/** Where `read` or `write` is absent the VFS answers EINVAL, for `ioctl` ENOTTY, and without `punch` any fallocate gets EOPNOTSUPP. */
export interface FileOperations {
  open?(file: OpenFile): Errno | void;
  release?(file: OpenFile): void;
  read?(file: OpenFile, position: number, count: number): string;
  write?(file: OpenFile, position: number, data: string): number | Errno;
  punch?(file: OpenFile, from: number, to: number): void;
  ioctl?(file: OpenFile, command: string): Value | undefined;
}

/** A kind of file system, as it is registered with the VFS. */
export interface FileSystemType {
  readonly name: string;
  readonly inodeOps: InodeOperations;
  readonly fileOps: FileOperations;
  makeRoot(sb: SuperBlock): Inode;
}
