import koffi from "koffi";
import { errnoName } from "../../traces/errno";

const library = koffi.load(null as unknown as string);

type Argument = number | bigint | string | Buffer | Uint32Array | null;
type Native = (...args: Argument[]) => number;

const declare = (prototype: string): Native => library.func(prototype) as Native;

export const libc = {
  openat: declare("int openat(int, const char *, int, unsigned int)"),
  close: declare("int close(int)"),
  read: declare("long read(int, void *, size_t)"),
  write: declare("long write(int, const void *, size_t)"),
  pread: declare("long pread(int, void *, size_t, int64_t)"),
  pwrite: declare("long pwrite(int, const void *, size_t, int64_t)"),
  dup: declare("int dup(int)"),
  fsync: declare("int fsync(int)"),
  fdatasync: declare("int fdatasync(int)"),
  syncfs: declare("int syncfs(int)"),
  fallocate: declare("int fallocate(int, int, int64_t, int64_t)"),
  ftruncate: declare("int ftruncate(int, int64_t)"),
  lseek: declare("int64_t lseek(int, int64_t, int)"),
  truncate: declare("int truncate(const char *, int64_t)"),
  renameat2: declare("long syscall(long, int, const char *, int, const char *, unsigned int)"),
  linkat: declare("int linkat(int, const char *, int, const char *, int)"),
  unlinkat: declare("int unlinkat(int, const char *, int)"),
  mkdirat: declare("int mkdirat(int, const char *, unsigned int)"),
  symlinkat: declare("int symlinkat(const char *, int, const char *)"),
  mknodat: declare("long syscall(long, int, const char *, unsigned int, unsigned int)"),
  readlinkat: declare("long readlinkat(int, const char *, void *, size_t)"),
  statx: declare("long syscall(long, int, const char *, int, unsigned int, void *)"),
  getdents: declare("long syscall(long, int, void *, unsigned int)"),
  faccessat2: declare("long syscall(long, int, const char *, int, int)"),
  setIds: declare("long syscall(long, long, long, long)"),
  setgroups: declare("long syscall(long, long, const void *)"),
  pivotRoot: declare("long syscall(long, const char *, const char *)"),
  mountSetattr: declare("long syscall(long, int, const char *, unsigned int, const void *, size_t)"),
  memfdCreate: declare("long syscall(long, const char *, unsigned int)"),
  fchmod: declare("int fchmod(int, unsigned int)"),
  fchmodat: declare("int fchmodat(int, const char *, unsigned int, int)"),
  fchown: declare("int fchown(int, unsigned int, unsigned int)"),
  fchownat: declare("int fchownat(int, const char *, unsigned int, unsigned int, int)"),
  futimens: declare("int futimens(int, const void *)"),
  utimensat: declare("long syscall(long, int, const char *, const void *, int)"),
  fstatfs: declare("int fstatfs(int, void *)"),
  chdir: declare("int chdir(const char *)"),
  fchdir: declare("int fchdir(int)"),
  chroot: declare("int chroot(const char *)"),
  getAffinity: declare("int sched_getaffinity(int, size_t, void *)"),
  setAffinity: declare("int sched_setaffinity(int, size_t, const void *)"),
  prctl: declare("int prctl(int, unsigned long)"),
  kill: declare("int kill(int, int)"),
  waitpid: declare("int waitpid(int, void *, int)"),
  clockGettime: declare("int clock_gettime(int, void *)"),
  umask: declare("unsigned int umask(unsigned int)"),
  mount: declare("int mount(const char *, const char *, const char *, unsigned long, const char *)"),
  umount2: declare("int umount2(const char *, int)"),
  ioctl: declare("int ioctl(int, unsigned long, void *)"),
  setxattr: declare("int setxattr(const char *, const char *, const void *, size_t, int)"),
  getxattr: declare("long getxattr(const char *, const char *, void *, size_t)"),
  listxattr: declare("long listxattr(const char *, void *, size_t)"),
  removexattr: declare("int removexattr(const char *, const char *)"),
};

export const lastErrno = (): string => errnoName(koffi.errno());

/** For calls that the agent itself needs. */
export class SystemError extends Error {
  constructor(
    doing: string,
    readonly errno: string = lastErrno(),
  ) {
    super(doing);
  }
}

export function must(result: number, doing: string): number {
  if (result < 0) throw new SystemError(doing);
  return result;
}

const IS_X64 = process.arch === "x64";

/**
 * Made by number where a C library lacks the call, emulates it, or (for ids) signals every thread.
 * Of the supported machines, arm64 and riscv64 share one table.
 */
export const SYS = IS_X64
  ? {
      renameat2: 316,
      mknodat: 259,
      statx: 332,
      getdents64: 217,
      setresuid: 117,
      setresgid: 119,
      setgroups: 116,
      pivotRoot: 155,
      memfdCreate: 319,
      utimensat: 280,
    }
  : {
      renameat2: 276,
      mknodat: 33,
      statx: 291,
      getdents64: 61,
      setresuid: 147,
      setresgid: 149,
      setgroups: 159,
      pivotRoot: 41,
      memfdCreate: 279,
      utimensat: 88,
    };
export const SYS_FACCESSAT2 = 439;
export const SYS_MOUNT_SETATTR = 442;

const IS_ARM = process.arch === "arm64";
const DIRECTORY = IS_ARM ? 0o40000 : 0o200000;

export const O = {
  RDONLY: 0,
  WRONLY: 1,
  RDWR: 2,
  CREAT: 0o100,
  EXCL: 0o200,
  NOCTTY: 0o400,
  TRUNC: 0o1000,
  APPEND: 0o2000,
  NONBLOCK: 0o4000,
  DIRECTORY,
  NOFOLLOW: IS_ARM ? 0o100000 : 0o400000,
  TMPFILE: 0o20000000 | DIRECTORY,
};
export const AT = {
  CWD: -100,
  NOFOLLOW: 0x100,
  REMOVEDIR: 0x200,
  EACCESS: 0x200,
  FOLLOW: 0x400,
  EMPTY_PATH: 0x1000,
  DONT_SYNC: 0x4000,
  RECURSIVE: 0x8000,
};
export const MS = {
  RDONLY: 1,
  NOSUID: 2,
  NODEV: 4,
  NOEXEC: 8,
  REMOUNT: 32,
  BIND: 4096,
  REC: 16384,
  SHARED: 1 << 20,
};
export const [MNT_DETACH, UMOUNT_NOFOLLOW] = [2, 8];
export const PR_GET_SECUREBITS = 27;
export const PR_SET_CHILD_SUBREAPER = 36;
export const SECBIT_NO_SETUID_FIXUP = 4;
export const FS_FLAGS = { GET: 0x80086601, SET: 0x40086602, IMMUTABLE: 0x10, APPEND: 0x20 };
