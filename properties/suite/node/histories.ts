import type { Call } from "../../../model/call";
import { OBJECTS } from "../objects";
import type { Case } from "../script";
import { on } from "./methods";

// Short histories in which modules have been seen to go wrong, and that no single call shows.

const rename = (old: string, path: string): Call => ({ op: "rename", old, new: path });

export function* nodeHistories(): Generator<Case> {
  // A stream that keeps its file open is a descriptor of which the model knows nothing.
  for (const [name, path] of Object.entries({ file: "/a/f", "full-dir": "/a" }))
    yield on(
      `rename/${name}/to/itself/after-stream`,
      (script) => (OBJECTS["full-dir"](script, "/a"), script.make({ op: "readStream", path: "/a/f" })),
      rename(path, path),
    );
  for (const object of ["file", "symlink-to-file"] as const)
    yield on(
      `rename/${object}/to/linked-symlink-to-file`,
      (script) => {
        OBJECTS[object](script, "/a");
        OBJECTS["symlink-to-file"](script, "/b");
        script.make({ op: "link", old: "/b", new: "/c" });
      },
      rename("/a", "/b"),
    );
}
