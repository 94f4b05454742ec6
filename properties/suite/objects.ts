import { DATA, type Script } from "./script";

// The kinds of object that a call can meet. Each is made at a path, with what it needs beside it.

const nameOf = (path: string): string => path.slice(path.lastIndexOf("/") + 1);

/** A few bytes that tell the usual names apart. */
const tagOf = (path: string): string => nameOf(path).replace(/\W/g, "").slice(0, 2);

function symlinkTo(script: Script, path: string, make: (target: string) => void): void {
  make(`${path}2`);
  script.symlink(`${nameOf(path)}2`, path);
}

/** Files have data of their own, so that one in another's place shows. */
const file = (script: Script, path: string): void => script.file(path, `${DATA} of ${tagOf(path)}`);

function fullDir(script: Script, path: string): void {
  script.dir(path);
  script.file(`${path}/f`, `${DATA} in ${tagOf(path)}`);
}

export const OBJECTS = {
  absent: () => undefined,
  file,
  dir: (script, path) => script.dir(path),
  "full-dir": fullDir,
  "symlink-to-file": (script, path) => symlinkTo(script, path, (target) => file(script, target)),
  "symlink-to-dir": (script, path) => symlinkTo(script, path, (target) => script.dir(target)),
  "dangling-symlink": (script, path) => symlinkTo(script, path, () => undefined),
  "linked-file"(script, path) {
    file(script, `${path}2`);
    script.make({ op: "link", old: `${path}2`, new: path });
  },
  "open-file"(script, path) {
    file(script, path);
    script.open(path, "RDWR");
  },
  "open-dir"(script, path) {
    script.dir(path);
    script.open(path, "RDONLY");
  },
  fifo: (script, path) => script.make({ op: "mknod", path, type: "fifo", mode: "0644" }),
  "empty-file": (script, path) => script.file(path, ""),
  "looping-symlink": (script, path) => script.symlink(nameOf(path), path),
  "linked-symlink"(script, path) {
    script.symlink("t", `${path}2`);
    script.make({ op: "link", old: `${path}2`, new: path });
  },
  socket: (script, path) => script.make({ op: "mknod", path, type: "socket", mode: "0644" }),
  device: (script, path) =>
    script.make({ op: "mknod", path, type: "char", mode: "0644", major: 60, minor: 1 }),
  "block-device": (script, path) =>
    script.make({ op: "mknod", path, type: "block", mode: "0644", major: 60, minor: 1 }),
} satisfies Record<string, (script: Script, path: string) => void>;

export type ObjectName = keyof typeof OBJECTS;

export const ALL_OBJECTS = Object.keys(OBJECTS) as ObjectName[];

/** One of each kind that the rules of most calls tell apart. */
export const MAIN_OBJECTS: ObjectName[] = ["absent", "file", "dir", "symlink-to-file"];
