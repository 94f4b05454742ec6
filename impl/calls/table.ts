import { audit } from "../vfs/audit";
import { chattr, chmod, chown, fchmod, fchown, futimens, lchown, utimensat } from "./attributes";
import * as chrdev from "./chrdev";
import { mkdir, mknod, symlink } from "./create";
import { fallocate, ftruncate, pread, pwrite, read, seek, truncate, write } from "./data";
import { type CallTable, inOneStep } from "./handler";
import { access, fstat, lstat, readlink, stat } from "./inspect";
import { link } from "./link";
import { getdents, readdir } from "./list";
import { mount, remount, umount } from "./mount";
import { close, dup, open } from "./open";
import { become, enter, tick, umask } from "./process";
import { remove } from "./remove";
import { crash, fsync, restart, sync } from "./store";
import { changeAttribute, getxattr, listxattr } from "./xattr";

/** The real handlers. */
export const CALLS: CallTable = {
  rename: (kernel, call, locks) => new kernel.parts.Renaming(kernel, call, locks).run(),
  link,
  unlink: remove,
  rmdir: remove,
  mkdir,
  symlink,
  mknod,
  readlink,
  stat,
  lstat,
  fstat,
  readdir,
  getdents,
  open,
  close,
  dup,
  read,
  pread,
  write,
  pwrite,
  seek,
  truncate,
  ftruncate,
  fallocate,
  fsync,
  chmod,
  fchmod,
  chown,
  lchown,
  fchown,
  utimensat,
  futimens,
  access,
  chdir: enter,
  chroot: enter,
  umask,
  become,
  mount,
  umount,
  remount,
  chattr,
  setxattr: changeAttribute,
  getxattr,
  removexattr: changeAttribute,
  listxattr,
  tick,
  sync,
  restart,
  crash,
  audit: inOneStep((kernel) => ({ ok: audit(kernel) })),
  register_chrdev_region: chrdev.registerRegion,
  alloc_chrdev_region: chrdev.allocRegion,
  register_chrdev: chrdev.registerChrdev,
  unregister_chrdev_region: chrdev.unregisterRegion,
  unregister_chrdev: chrdev.unregisterChrdev,
  cdev_add: chrdev.cdevAdd,
  cdev_del: chrdev.cdevDel,
  devices: chrdev.devices,
  driver: chrdev.driver,
};
