import { constants } from "node:fs";
import { hasDirfd, pathsOf } from "../../model/arguments";
import type { Answer, Call, FsOp, Kind, Op, Stat, Value } from "../../model/call";
import { formatMode, parseMode } from "../../model/text";
import { canonicalErrno } from "../../traces/errno";
import { type Foreign, isSynchronous } from "./load";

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
  access: "path",
  close: "descriptor",
  read: "descriptor",
  write: "descriptor",
  fstat: "descriptor",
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
    const offers = (op: Op): boolean => typeof this.api[this.isSync ? `${op}Sync` : op] === "function";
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
    if ((call.op === "read" && call.count === 0) || (call.op === "write" && call.data === ""))
      return "node:fs does not pass on empty transfers";
    if (call.op === "truncate" && call.size < 0) return "node:fs takes a negative size for 0";
    if (call.op === "open")
      return call.flags?.some((flag) => this.constant(`O_${flag}`) === undefined)
        ? "there is no constant for a flag"
        : undefined;
    if (this.isSync || !("fd" in call)) return undefined;
    const handle = this.opened.get(call.fd);
    return typeof handle?.[call.op === "fstat" ? "stat" : call.op] === "function"
      ? undefined
      : "there is no file handle with this method";
  }

  private constant(name: string): number {
    return this.fs.constants?.[name] ?? (constants as Record<string, number>)[name];
  }

  private invoke(op: string, ...args: unknown[]): Foreign {
    return this.api[this.isSync ? `${op}Sync` : op](...args);
  }

  private onOpen(op: string, label: number, ...args: unknown[]): Foreign {
    const opened = this.opened.get(label);
    return this.isSync
      ? this.invoke(op, opened ?? NEVER_OPEN, ...args)
      : opened[op === "fstat" ? "stat" : op](...args);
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
      case "read": {
        const buffer = Buffer.alloc(call.count);
        const result = await this.onOpen("read", call.fd, buffer, 0, call.count, null);
        return buffer.toString("latin1", 0, result.bytesRead ?? result);
      }
      case "write": {
        const result = await this.onOpen(
          "write",
          call.fd,
          Buffer.from(call.data, "latin1"),
          0,
          call.data.length,
          null,
        );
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
