import type { Op } from "./call";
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

/** The rules of each call. */
export const OPERATIONS: Record<Op, Operation> = {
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
