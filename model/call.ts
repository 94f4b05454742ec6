/** A call is plain data: the same object in a generator, a trace, the wire protocol and a report. */

export type Subject = "fs" | "chrdev";
export type Kind = "file" | "dir" | "symlink" | "fifo" | "socket" | "char" | "block";
export type OpenFlag =
  "RDONLY" | "WRONLY" | "RDWR" | "CREAT" | "EXCL" | "TRUNC" | "APPEND" | "DIRECTORY" | "NOFOLLOW" | "TMPFILE";

interface At {
  path: string;
  dirfd?: number;
}
interface Between {
  old: string;
  new: string;
  oldDirfd?: number;
  newDirfd?: number;
}
interface Range {
  major: number;
  minor: number;
  count: number;
}
interface Timed {
  times?: boolean;
}

interface Fields {
  rename: Between & { flags?: ("NOREPLACE" | "EXCHANGE")[] };
  link: Between & { flags?: ("FOLLOW" | "EMPTY_PATH")[] };
  unlink: At;
  rmdir: At;
  mkdir: At & { mode?: string };
  symlink: At & { target: string };
  mknod: At & { type: Exclude<Kind, "dir" | "symlink">; mode?: string; major?: number; minor?: number };
  readlink: At;
  stat: At & Timed;
  lstat: At & Timed;
  fstat: Timed & { fd: number };
  readdir: { path: string };
  open: At & { flags?: OpenFlag[]; mode?: string; fd: number };
  close: { fd: number };
  read: { fd: number; count: number };
  write: { fd: number; data: string };
  seek: { fd: number; offset: number; whence: "SET" | "CUR" | "END" };
  truncate: { path: string; size: number };
  chmod: { path: string; mode: string };
  chown: { path: string; uid: number; gid: number };
  access: { path: string; want: string };
  chdir: { path: string };
  chroot: { path: string };
  umask: { mask: string };
  become: { uid: number; gid: number; groups?: number[] };
  mount: { path: string };
  umount: { path: string };
  remount: { path: string; readonly: boolean };
  chattr: { fd: number; flags?: ("IMMUTABLE" | "APPEND")[] };
  setxattr: { path: string; name: string; value: string; flags?: ("CREATE" | "REPLACE")[] };
  getxattr: { path: string; name: string };
  removexattr: { path: string; name: string };
  listxattr: { path: string };
  tick: unknown;
  audit: unknown;
  register_chrdev_region: Range & { name: string };
  alloc_chrdev_region: { minor: number; count: number; name: string };
  register_chrdev: { major: number; name: string; driver: string };
  unregister_chrdev_region: Range;
  unregister_chrdev: { major: number };
  cdev_add: Range & { driver: string };
  cdev_del: { driver: string };
  devices: unknown;
  driver: { fd: number };
}

export type Op = keyof Fields;
export type Call<O extends Op = Op> = { [K in O]: { op: K } & Fields[K] }[O];

export interface Stat {
  type: Kind;
  mode: string;
  nlink: number;
  uid: number;
  gid: number;
  ino: number | string;
  size?: number;
  major?: number;
  minor?: number;
  /** Nanoseconds in decimal, present when the call asks for `times`. */
  mtime?: string;
  ctime?: string;
}

export type Value =
  true | number | string | string[] | Stat | { major: number; minor?: number } | [number, string][];

/** Exactly one field is set. */
export interface Answer {
  ok?: Value;
  err?: string;
  /** The target cannot express the call, and changed nothing. */
  skip?: string;
  /** The target died, hung, or threw something that is no errno. */
  crash?: string;
}
