import { OBJECTS } from "../objects";
import type { Case, Script } from "../script";

// What `lstat` says of objects to which nothing has been done. A wrong field here is a quirk; see `Quirks`.

const looksAt = (id: string, path: string, make: (script: Script) => void): Case => ({
  id: `lstat/new/${id}`,
  write(script) {
    make(script);
    script.test({ op: script.lacks("lstat") ? "stat" : "lstat", path });
  },
});

export const NEW_OBJECT_CASES: readonly Case[] = [
  looksAt("root", "/", () => undefined),
  ...(["file", "dir", "dangling-symlink", "fifo", "socket", "device", "block-device"] as const).map(
    (object) => looksAt(object, "/a", (script) => OBJECTS[object](script, "/a")),
  ),
  ...(["empty-file", "dir", "dangling-symlink", "fifo"] as const).map((object): Case => ({
    id: `lstat/new/${object}/times`,
    timed: true,
    write(script) {
      OBJECTS[object](script, "/a");
      script.look({ op: "lstat", path: "/", times: true });
      script.test({ op: "lstat", path: "/a", times: true });
    },
  })),
  looksAt("dir-with-subdirectory", "/a", (script) => script.dir("/a", "/a/b")),
  // The first directory that is seen settles whether the file system counts subdirectories.
  looksAt("dirs-after-root", "/a", (script) => {
    script.dir("/a", "/a/b");
    script.look({ op: "lstat", path: "/" });
  }),
];
