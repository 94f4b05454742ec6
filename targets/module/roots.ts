import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathsOf, withPaths } from "../../model/arguments";
import type { Call, Stat } from "../../model/call";
import { isLongerThan } from "../../model/text";
import { PATH_MAX } from "../../model/walk";
import { keepInside } from "../agent/inside-only";
import type { Adapter } from "./adapter";
import type { Loaded } from "./load";

/** Where a module's traces take place. */
export interface Root {
  /** Clears away the last trace, with the module's own calls where only it can. False if something stays. */
  clear(adapter: Adapter): Promise<boolean>;
  /** Prepares an empty root directory. */
  enter(adapter: Adapter): Promise<void>;
  /** The call as the module should get it; nothing if it must not. */
  place(call: Call): Call | undefined;
  dispose(): void;
}

/** A faulty tree may have no bottom. */
const DEPTH_MAX = 100;

async function emptyThrough(adapter: Adapter, dir: string, depth = 0): Promise<boolean> {
  const list = async (): Promise<string[] | undefined> =>
    (await adapter.answer({ op: "readdir", path: dir || "/" })).ok as string[] | undefined;
  await adapter.answer({ op: "chmod", path: dir || "/", mode: "0755" });
  for (const name of depth < DEPTH_MAX ? ((await list()) ?? []) : []) {
    const path = `${dir}/${name}`;
    if (name === "." || name === "..") continue;
    const { type } = Object((await adapter.answer({ op: "lstat", path })).ok) as Stat;
    const isDir = type === "dir";
    if (isDir && !(await emptyThrough(adapter, path, depth + 1))) return false;
    await adapter.answer({ op: isDir ? "rmdir" : "unlink", path });
  }
  return (await list())?.length === 0;
}

export function emptyOnDisk(folder: string, spared: readonly string[] = []): void {
  for (const name of readdirSync(folder))
    if (!spared.includes(name)) rmSync(join(folder, name), { recursive: true, force: true });
}

/** A module need have no working directory, and a trace's is always its root. */
export function absolute(call: Call): Call | undefined {
  const isRelative = (path: string): boolean => path !== "" && !path.startsWith("/");
  if (pathsOf(call).some((path) => isRelative(path) && isLongerThan(path, PATH_MAX - 1))) return undefined;
  return withPaths(call, (path) => (isRelative(path) ? `/${path}` : path));
}

const below = (call: Call, prefix: string): Call | undefined => {
  const placed = absolute(call);
  return placed && keepInside(placed, prefix);
};

/** The module's own root, which starts out empty. */
export function ownRoot({ isFactory, wipe }: Loaded, isConfined: boolean): Root {
  return {
    async clear(adapter) {
      if (isFactory) return true;
      await emptyThrough(adapter, "");
      wipe?.();
      return emptyThrough(adapter, "");
    },
    async enter(adapter) {
      await adapter.answer({ op: "chmod", path: "/", mode: "0755" });
      const { uid, gid } = Object((await adapter.answer({ op: "stat", path: "/" })).ok) as Stat;
      if (uid || gid)
        await adapter.answer({
          op: "chown",
          path: "/",
          uid: process.geteuid?.() ?? 0,
          gid: process.getegid?.() ?? 0,
        });
    },
    place: (call) => (isConfined ? absolute(call) : below(call, "")),
    dispose: () => undefined,
  };
}

/** A new folder for each trace, in a module whose root holds files that are not ours. */
export function subfolder(): Root {
  let [count, path] = [0, ""];
  return {
    async clear(adapter) {
      if (path && (await emptyThrough(adapter, path))) await adapter.answer({ op: "rmdir", path });
      return true;
    },
    async enter(adapter) {
      const next = `/vfscheck-${process.pid}-${++count}`;
      const { ok, err, crash } = await adapter.answer({ op: "mkdir", path: next, mode: "0755" });
      if (!ok)
        throw new Error(
          `mkdir of ${next} gave ${err ?? crash}. A module on the disk can write only below os.tmpdir()`,
        );
      path = next;
    },
    place: (call) => below(call, path),
    dispose: () => undefined,
  };
}

/** A new folder for each trace on the real disk, where the kernel cannot confine the module. */
export function diskFolder(scratch: string): Root {
  const path = join(scratch, "root");
  const remove = (): void => rmSync(path, { recursive: true, force: true });
  return {
    clear: async () => (remove(), true),
    enter: async () => void mkdirSync(path, 0o755),
    place: (call) => below(call, path),
    dispose: remove,
  };
}
