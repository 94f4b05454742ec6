import type { Call, Op, Subject } from "./call";
import { chattr, chmod, chown } from "./calls/attributes";
import { mkdir, mknod, symlink } from "./calls/create";
import { read, seek, truncate, write } from "./calls/data";
import { access, fstat, lstat, readdir, readlink, stat } from "./calls/inspect";
import { link } from "./calls/link";
import { mount, remount, umount } from "./calls/mount";
import { close, open } from "./calls/open";
import { audit, become, chdir, chroot, tick, umask } from "./calls/process";
import { rmdir, unlink } from "./calls/remove";
import { rename } from "./calls/rename";
import { getxattr, listxattr, removexattr, setxattr } from "./calls/xattr";
import { cdevAdd, cdevDel, driver } from "./chrdev/cdevs";
import {
  allocRegion,
  devices,
  registerChrdev,
  registerRegion,
  unregisterChrdev,
  unregisterRegion,
} from "./chrdev/regions";
import type { Operation } from "./operation";

const FS = {
  rename,
  link,
  unlink,
  rmdir,
  mkdir,
  symlink,
  mknod,
  readlink,
  stat,
  lstat,
  fstat,
  readdir,
  open,
  close,
  read,
  write,
  seek,
  truncate,
  chmod,
  chown,
  access,
  chdir,
  chroot,
  umask,
  become,
  mount,
  umount,
  remount,
  chattr,
  setxattr,
  getxattr,
  removexattr,
  listxattr,
  tick,
  audit,
};

const REGISTRY = {
  register_chrdev_region: registerRegion,
  alloc_chrdev_region: allocRegion,
  register_chrdev: registerChrdev,
  unregister_chrdev_region: unregisterRegion,
  unregister_chrdev: unregisterChrdev,
  cdev_add: cdevAdd,
  cdev_del: cdevDel,
  devices,
  driver,
};

export const OPERATIONS: Record<Op, Operation> = { ...FS, ...REGISTRY };
const BY_NAME = new Map(Object.entries(OPERATIONS));

export const operationOf = ({ op }: Call): Operation => BY_NAME.get(op)!;
export const REGISTRY_OPS = Object.keys(REGISTRY) as Op[];

export const OPS_OF: Record<Subject, readonly Op[]> = {
  fs: Object.keys(FS) as Op[],
  chrdev: [...REGISTRY_OPS, "mknod", "open", "close", "unlink", "rename", "link", "audit"],
};

const OBSERVING = new Set<Op>([
  "stat",
  "lstat",
  "fstat",
  "readdir",
  "readlink",
  "access",
  "getxattr",
  "listxattr",
  "audit",
  "devices",
  "driver",
]);

/** Whether the call only looks, so that the model's state is the same whether or not it is made. */
export const onlyObserves = (op: Op): boolean => OBSERVING.has(op);
