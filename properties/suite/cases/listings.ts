import type { Call } from "../../../model/call";
import { fd, open } from "../file-calls";
import { ALL_OBJECTS, OBJECTS } from "../objects";
import type { Case, Script } from "../script";

// What listings say of their entries, and the directory /a read in parts while it changes.

const DETAILS: Call = { op: "readdir", path: "/a", details: true };
const REST: Call<"getdents"> = { op: "getdents", fd };
const part = (count: number): Call => ({ op: "getdents", fd, count });

/** The looks come first, so that it is the listing that has to agree. */
const detailsAfter = (id: string, prepare: (script: Script) => void): Case => ({
  id: `readdir.details/${id}`,
  write(script) {
    script.dir("/a");
    prepare(script);
    script.look(...script.survey().filter(({ op }) => op === "lstat"));
    script.test(DETAILS);
  },
});

function* detailCases(): Generator<Case> {
  for (const object of ALL_OBJECTS.filter((name) => name !== "absent"))
    yield detailsAfter(`holding/${object}`, (script) => OBJECTS[object](script, "/a/b"));
  const changes: Record<string, Call[]> = {
    rename: [{ op: "rename", old: "/a/f", new: "/a/g" }],
    "rename-over": [{ op: "rename", old: "/a/s", new: "/a/f" }],
    exchange: [{ op: "rename", old: "/a/f", new: "/a/d", flags: ["EXCHANGE"] }],
    "reuse-of-a-name": [
      { op: "unlink", path: "/a/f" },
      { op: "mkdir", path: "/a/f", mode: "0755" },
    ],
  };
  for (const [id, calls] of Object.entries(changes))
    yield detailsAfter(`after/${id}`, (script) => {
      script.file("/a/f");
      script.dir("/a/d");
      script.symlink("f", "/a/s");
      script.make(DETAILS, ...calls);
    });
}

/** The widest has more than the 4 KiB of entries that FUSE asks for at once. */
const WIDTHS = { few: [6, "n"], many: [60, "n".repeat(100)] } as const;

/** What is done between the parts. The order of a listing is unknown, so each change hits every other name. */
const CHANGES: Record<string, (path: string) => Call[]> = {
  unchanged: () => [],
  unlinking: (path) => [{ op: "unlink", path }],
  adding: (path) =>
    ["a", "z"].map((first) => ({ op: "mkdir", path: path.replace("/n", `/${first}`), mode: "0755" })),
  renaming: (path) => [{ op: "rename", old: path, new: path.replace("/n", "/m") }],
  "listed-by-another": () => [{ op: "readdir", path: "/a" }],
};

function* partCases(): Generator<Case> {
  for (const [width, [count, prefix]] of Object.entries(WIDTHS)) {
    const paths = Array.from({ length: count }, (_, i) => `/a/${prefix}${i}`);
    const reading = (id: string, before: Call[], call: Call, ...following: Call[]): Case => ({
      id: `getdents/${width}-entries/${id}`,
      write(script) {
        script.dir("/a");
        for (const path of paths) script.file(path, "");
        script.make(open("RDONLY", "DIRECTORY"), ...before);
        script.test(call);
        script.make(...following);
      },
    });
    // An entry with a long name takes the room of five.
    const half = part(prefix.length > 1 ? (5 * count) / 2 : count / 2 + 2);
    for (const [id, change] of Object.entries(CHANGES))
      for (const parity of id === "unlinking" ? [0, 1] : [0]) {
        const changes = paths.filter((_, i) => i % 2 === parity).flatMap(change);
        yield reading(id + (parity ? "-others" : ""), [half, ...changes], REST);
      }
    yield reading(
      "one-at-a-time",
      paths.slice(0, 12).map(() => part(1)),
      REST,
      REST,
    );
    yield reading("rewound", [half], { ...REST, rewind: true });
    yield reading("rewound-after-changes", [REST, ...CHANGES.renaming(paths[0])], { ...REST, rewind: true });
    if (width !== "few") continue;
    yield reading("directory-renamed", [half, { op: "rename", old: "/a", new: "/b" }], REST);
    yield reading("through-duplicate", [half, { op: "dup", fd, newFd: 2 }, { op: "close", fd }], {
      op: "getdents",
      fd: 2,
    });
    yield reading(
      "by-two-readers",
      [half, { op: "open", path: "/a", flags: ["RDONLY"], fd: 2 }],
      { op: "getdents", fd: 2 },
      REST,
    );
  }
}

export function* listingCases(): Generator<Case> {
  yield* detailCases();
  yield* partCases();
}
