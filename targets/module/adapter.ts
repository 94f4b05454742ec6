import { constants } from "node:fs";
import { hasDirfd, pathsOf } from "../../model/arguments";
import {
  isRead,
  isTruncate,
  isWrite,
  type Answer,
  type Call,
  type FsOp,
  type Kind,
  type Op,
  type Stat,
  type Value,
} from "../../model/call";
import { formatMode, parseMode } from "../../model/text";
import { canonicalErrno } from "../../traces/errno";
import { type Foreign, isSynchronous } from "./load";
import { lengthOf, fromBytes, toBytes } from "../../model/data";

const NEVER_OPEN = 0x3fffffff;

/** What a call's method takes: a path or a descriptor. The other calls cannot be said in `node:fs`. */
const METHODS = {
  rename: "path",
  link: "path",
  unlink: "path",
  rmdir: "path",
  mkdir: "path",
  symlink: "path",
  readlink: "path",
  stat: "path",
  lstat: "path",
  readdir: "path",
  open: "path",
  truncate: "path",
  chmod: "path",
  chown: "path",
  lchown: "path",
  access: "path",
  close: "descriptor",
  read: "descriptor",
  write: "descriptor",
  fstat: "descriptor",
  pread: "descriptor",
  pwrite: "descriptor",
  ftruncate: "descriptor",
  fchmod: "descriptor",
  fchown: "descriptor",
  fsync: "descriptor",
  utimensat: undefined,
  futimens: undefined,
  getdents: undefined,
  dup: undefined,
  fallocate: undefined,
  mknod: undefined,
  seek: undefined,
  chdir: undefined,
  chroot: undefined,
  umask: undefined,
  become: undefined,
  mount: undefined,
  umount: undefined,
  remount: undefined,
  chattr: undefined,
  setxattr: undefined,
  getxattr: undefined,
  removexattr: undefined,
  listxattr: undefined,
  tick: undefined,
  audit: undefined,
} as const satisfies Record<FsOp, "path" | "descriptor" | undefined>;

type MethodOp = { [O in FsOp]: (typeof METHODS)[O] extends undefined ? never : O }[FsOp];

/** The method for a call, which on a file handle has no `f` before it. */
const methodFor = (op: string, isSync: boolean): string =>
  isSync ? `${op.replace(/^p/, "")}Sync` : op.replace(/^[pf]/, "");

const KIND_TESTS: [string, Kind][] = [
  ["isSymbolicLink", "symlink"],
  ["isDirectory", "dir"],
  ["isFile", "file"],
  ["isFIFO", "fifo"],
  ["isSocket", "socket"],
];

function describe(stats: Foreign): Stat {
  const type = KIND_TESTS.find(([test]) => stats[test]?.())?.[1] as Kind;
  const [mode, nlink, uid, gid] = [stats.mode, stats.nlink, stats.uid, stats.gid].map(Number);
  const stat: Stat = { type, mode: formatMode(mode), nlink, uid, gid, ino: String(stats.ino) };
  return type === "file" || type === "symlink" ? { ...stat, size: Number(stats.size) } : stat;
}

export function answerFor(error: unknown): Answer {
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  return typeof code === "string" && /^E[A-Z0-9]+$/.test(code)
    ? { err: canonicalErrno(code) }
    : { crash: `threw ${String(error).split("\n")[0].slice(0, 200)}` };
}

/** Makes a trace's calls on an object like `node:fs` or `node:fs/promises`. */
export class Adapter {
  readonly isSync: boolean;
  private readonly api: Foreign;
  private root: Stat | undefined;
  /** Descriptors, or file handles. */
  private readonly opened = new Map<number, Foreign>();

  constructor(private readonly fs: Foreign) {
    this.isSync = isSynchronous(fs);
    this.api = this.isSync ? fs : (fs.promises ?? fs);
  }

  get ops(): Op[] {
    const offers = (op: Op): boolean => typeof this.api[methodFor(op, this.isSync)] === "function";
    return (Object.keys(METHODS) as FsOp[]).filter(
      (op) => METHODS[op] && offers(METHODS[op] === "path" || this.isSync ? op : "open"),
    );
  }

  async answer(call: Call): Promise<Answer> {
    const skip = this.whyInexpressible(call);
    if (skip) return { skip };
    try {
      const value = (await this.make(call as Call<MethodOp>)) ?? true;
      const { type, ino, mode } = value as Stat;
      if (type === "dir" && ino === this.root?.ino && mode === this.root.mode) (value as Stat).mode = "0755";
      if (
        call.op === "chmod" &&
        this.root &&
        ((await this.answer({ op: "stat", path: call.path })).ok as Stat | undefined)?.ino === this.root.ino
      )
        this.root = undefined;
      return { ok: value };
    } catch (error) {
      return answerFor(error);
    }
  }

  /** A trace starts on a root of mode 0755. Where a module's root cannot be given that, its own mode stands for it. */
  async adoptRoot(path: string): Promise<void> {
    this.root = undefined;
    const root = (await this.answer({ op: "stat", path })).ok as Stat | undefined;
    if (root?.mode !== "0755") this.root = root;
  }

  async closeAll(): Promise<void> {
    for (const fd of [...this.opened.keys()]) await this.answer({ op: "close", fd });
  }

  /** Why the module cannot be given the call, if it cannot. */
  whyInexpressible(call: Call): string | undefined {
    if (!METHODS[call.op as FsOp]) return `node:fs has no ${call.op}`;
    if (hasDirfd(call)) return "node:fs has no dirfd";
    if ((call.op === "rename" || call.op === "link") && call.flags?.length)
      return `node:fs has no flags for ${call.op}`;
    if ((isRead(call) && call.count === 0) || (isWrite(call) && lengthOf(call.data) === 0))
      return "node:fs does not pass on empty transfers";
    if (isTruncate(call) && call.size < 0) return "node:fs takes a negative size for 0";
    if ("offset" in call && call.offset < 0) return "node:fs takes a negative position for none";
    if (call.op === "open")
      return call.flags?.some((flag) => this.constant(`O_${flag}`) === undefined)
        ? "there is no constant for a flag"
        : undefined;
    if (this.isSync || !("fd" in call)) return undefined;
    const handle = this.opened.get(call.fd);
    return typeof handle?.[methodFor(call.op, false)] === "function"
      ? undefined
      : "there is no file handle with this method";
  }

  private constant(name: string): number {
    return this.fs.constants?.[name] ?? (constants as Record<string, number>)[name];
  }

  private invoke(op: string, ...args: unknown[]): Foreign {
    return this.api[methodFor(op, this.isSync)](...args);
  }

  private onOpen(op: string, label: number, ...args: unknown[]): Foreign {
    const opened = this.opened.get(label);
    return this.isSync
      ? this.invoke(op, opened ?? NEVER_OPEN, ...args)
      : opened[methodFor(op, false)](...args);
  }

  private async make(call: Call<MethodOp>): Promise<Value | undefined> {
    switch (call.op) {
      case "stat":
      case "lstat":
        return describe(await this.invoke(call.op, call.path));
      case "fstat":
        return describe(await this.onOpen("fstat", call.fd));
      case "readlink":
        return String(await this.invoke("readlink", call.path));
      case "readdir":
        return Array.from(await this.invoke("readdir", call.path), String);
      case "read":
      case "pread": {
        const [buffer, position] = [Buffer.alloc(call.count), "offset" in call ? call.offset : null];
        const result = await this.onOpen("read", call.fd, buffer, 0, call.count, position);
        return fromBytes(buffer.subarray(0, result.bytesRead ?? result));
      }
      case "write":
      case "pwrite": {
        const [bytes, position] = [toBytes(call.data), "offset" in call ? call.offset : null];
        const result = await this.onOpen("write", call.fd, bytes, 0, bytes.length, position);
        return Number(result?.bytesWritten ?? result);
      }
      case "open": {
        const flags = (call.flags ?? []).reduce((all, flag) => all | this.constant(`O_${flag}`), 0);
        const opened = await this.invoke("open", call.path, flags, parseMode(call.mode ?? "0666"));
        if (this.opened.has(call.fd)) await this.answer({ op: "close", fd: call.fd });
        return void this.opened.set(call.fd, opened);
      }
      case "close":
        try {
          return void (await this.onOpen("close", call.fd));
        } finally {
          this.opened.delete(call.fd);
        }
      case "rename":
      case "link":
      case "unlink":
      case "rmdir":
        return void (await this.invoke(call.op, ...pathsOf(call)));
      case "symlink":
        return void (await this.invoke(call.op, call.target, call.path));
      case "mkdir":
      case "chmod":
        return void (await this.invoke(call.op, call.path, parseMode(call.mode ?? "0777")));
      case "truncate":
        return void (await this.invoke(call.op, call.path, call.size));
      case "ftruncate":
        return void (await this.onOpen(call.op, call.fd, call.size));
      case "fchmod":
        return void (await this.onOpen(call.op, call.fd, parseMode(call.mode)));
      case "fchown":
        return void (await this.onOpen(call.op, call.fd, call.uid, call.gid));
      case "fsync":
        return void (await this.onOpen(call.flags?.length ? "fdatasync" : "fsync", call.fd));
      case "lchown":
      case "chown":
        return void (await this.invoke(call.op, call.path, call.uid, call.gid));
      case "access": {
        const wanted = [...call.want].map((letter) => this.constant(`${letter.toUpperCase()}_OK`));
        return void (await this.invoke(
          call.op,
          call.path,
          wanted.reduce((all, bit) => all | bit, 0),
        ));
      }
    }
  }
}
