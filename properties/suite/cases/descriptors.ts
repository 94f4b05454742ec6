import type { Call, FsOp, OpenFlag } from "../../../model/call";
import { isDir } from "../../../model/state";
import { BYTES, PAGE } from "../../generators/values";
import { firstOfEach } from "../distinct";
import { type Case, history, type Script } from "../script";

// Each call on each kind of descriptor, and short histories of a file's data.

type DescriptorOp = {
  [O in FsOp]: Call<O> extends { path: string } ? never : Call<O> extends { fd: number } ? O : never;
}[FsOp];

const fd = 1;

/** The compiler asks for the forms of every call on a descriptor. */
const USES: Record<DescriptorOp, Record<string, Call>> = {
  close: { close: { op: "close", fd } },
  fstat: { fstat: { op: "fstat", fd } },
  read: {
    read: { op: "read", fd, count: 3 },
    "read.past-end": { op: "read", fd, count: 99 },
    "read.nothing": { op: "read", fd, count: 0 },
  },
  write: {
    write: { op: "write", fd, data: "xy" },
    "write.longer": { op: "write", fd, data: "0123456789" },
    "write.nothing": { op: "write", fd, data: "" },
  },
  seek: {
    "seek.set": { op: "seek", fd, offset: 2, whence: "SET" },
    "seek.cur": { op: "seek", fd, offset: 1, whence: "CUR" },
    "seek.end": { op: "seek", fd, offset: -1, whence: "END" },
    "seek.past-end": { op: "seek", fd, offset: 9, whence: "END" },
    "seek.negative": { op: "seek", fd, offset: -1, whence: "SET" },
  },
  chattr: {
    "chattr.immutable": { op: "chattr", fd, flags: ["IMMUTABLE"] },
    "chattr.append": { op: "chattr", fd, flags: ["APPEND"] },
    "chattr.both": { op: "chattr", fd, flags: ["IMMUTABLE", "APPEND"] },
    "chattr.none": { op: "chattr", fd },
  },
};

const open = (...flags: OpenFlag[]): Call => ({ op: "open", path: "/a", flags, mode: "0644", fd });
const write = (data: string, label = fd): Call => ({ op: "write", fd: label, data });
const read = (count: number, label = fd): Call => ({ op: "read", fd: label, count });
const truncate = (size: number): Call => ({ op: "truncate", path: "/a", size });
const seek = (offset: number): Call => ({ op: "seek", fd, offset, whence: "SET" });
const second = (path: string, ...flags: OpenFlag[]): Call => ({ op: "open", path, flags, fd: 2 });
const CREATE = open("RDWR", "CREAT");
const STRANGER: Call = { op: "become", uid: 1000, gid: 100 };

const onFile =
  (...calls: Call[]) =>
  (script: Script): void => {
    script.file("/a");
    script.make(...calls);
  };

/** Each leaves the descriptor under test. */
const DESCRIPTORS: Record<string, (script: Script) => void> = {
  "never-opened": () => undefined,
  closed: onFile(open("RDWR"), { op: "close", fd }),
  "read-only": onFile(open("RDONLY")),
  "write-only": onFile(open("WRONLY")),
  "read-write": onFile(open("RDWR")),
  appending: onFile(open("RDWR", "APPEND")),
  "appending-write-only": onFile(open("WRONLY", "APPEND")),
  "appending-read-only": onFile(open("RDONLY", "APPEND")),
  truncating: onFile(open("RDWR", "TRUNC")),
  "new-file": (script) => script.make(CREATE),
  "new-read-only-file": (script) => script.make(open("RDONLY", "CREAT")),
  "after-read": onFile(open("RDWR"), read(1)),
  "after-write": onFile(open("RDWR"), write("z")),
  "appending-after-write": onFile(open("RDWR", "APPEND"), write("z")),
  "appending-after-read": onFile(open("RDWR", "APPEND"), read(1)),
  "at-end": onFile(open("RDWR"), read(99)),
  "past-end": onFile(open("RDWR"), read(99), truncate(1)),
  "appending-past-end": onFile(open("RDWR", "APPEND"), write("z"), truncate(1)),
  "linked-file": onFile({ op: "link", old: "/a", new: "/b" }, open("RDWR")),
  unlinked: onFile(open("RDWR"), { op: "unlink", path: "/a" }),
  renamed: onFile(open("RDWR"), { op: "rename", old: "/a", new: "/b" }),
  replaced(script) {
    script.file("/b", "other");
    onFile(open("RDWR"), { op: "rename", old: "/b", new: "/a" })(script);
  },
  "mode-0000": onFile(open("RDWR"), { op: "chmod", path: "/a", mode: "0000" }),
  "as-stranger": onFile(open("RDWR"), STRANGER),
  "as-owner": onFile(open("RDWR"), { op: "chown", path: "/a", uid: 1000, gid: 100 }, STRANGER),
  "set-id": onFile(open("RDWR"), { op: "chmod", path: "/a", mode: "6777" }),
  "set-id-as-stranger": onFile(open("RDWR"), { op: "chmod", path: "/a", mode: "6777" }, STRANGER),
  "setgid-as-stranger": onFile(open("RDWR"), { op: "chmod", path: "/a", mode: "2666" }, STRANGER),
  immutable: onFile(open("RDWR"), { op: "chattr", fd, flags: ["IMMUTABLE"] }),
  "append-only-set-id": onFile(
    open("RDWR"),
    { op: "chmod", path: "/a", mode: "6777" },
    { op: "chattr", fd, flags: ["APPEND"] },
    STRANGER,
  ),
  dir: (script) => (script.dir("/a"), script.make(open("RDONLY"))),
  root: (script) => script.make({ op: "open", path: "/", flags: ["RDONLY"], fd }),
  "removed-dir": (script) => (script.dir("/a"), script.make(open("RDONLY"), { op: "rmdir", path: "/a" })),
  tmpfile: (script) => script.make({ op: "open", path: "/", flags: ["RDWR", "TMPFILE"], mode: "0644", fd }),
  "on-read-only-mount"(script) {
    script.dir("/a");
    script.make({ op: "mount", path: "/a" }, open("RDONLY"), { op: "remount", path: "/a", readonly: true });
  },
};

/** Reading on shows where the call left the offset. */
function useCase(id: string, prepare: (script: Script) => void, call: Call, timed?: true): Case {
  return {
    id,
    timed,
    write(script) {
      prepare(script);
      if (timed) script.needs("times");
      if (timed) script.look({ op: "fstat", fd, times: true }, { op: "tick" });
      script.test(call);
      const file = script.model.world.files.get(fd);
      if (script.succeeds && file?.readable && !isDir(file.node) && call.op !== "chattr")
        script.look(read(99));
    },
  };
}

const SECRET = [CREATE, write("secret")];
const TMPFILE: Call<"open"> = { op: "open", path: "/", flags: ["RDWR", "TMPFILE"], mode: "0644", fd };
const LINK_BY_DESCRIPTOR: Call = { op: "link", old: "", oldDirfd: fd, new: "/b", flags: ["EMPTY_PATH"] };

const DATA_HISTORIES = [
  history("truncate/shrink-then-grow", [...SECRET, truncate(1)], truncate(6)),
  history("truncate/empty-then-grow", [...SECRET, truncate(0)], truncate(3)),
  history("truncate/grow-then-shrink", [...SECRET, truncate(100)], truncate(8)),
  history("truncate/same-size", SECRET, truncate(6)),
  history("truncate/grow-after-open-trunc", [...SECRET, second("/a", "WRONLY", "TRUNC")], truncate(6)),
  history(
    "truncate/grow-after-another-file-went",
    [...SECRET, { op: "close", fd }, { op: "unlink", path: "/a" }, CREATE],
    truncate(6),
  ),
  history(
    "truncate/seen-by-reader",
    [...SECRET, second("/a", "RDONLY"), read(1, 2)],
    truncate(3),
    read(9, 2),
  ),
  history("write/hole-after-shrink", [...SECRET, truncate(1)], write("x")),
  history("write/hole-after-open-trunc", [...SECRET, second("/a", "WRONLY", "TRUNC")], write("x")),
  history("write/hole-after-seek", [CREATE, seek(5)], write("x")),
  history("write/twice", SECRET, write("more"), write("again")),
  history("write/in-the-middle", [...SECRET, second("/a", "RDWR"), read(2, 2)], write("X", 2), read(9, 2)),
  history("write/over-the-end", [...SECRET, second("/a", "RDWR"), read(4, 2)], write("WXYZ", 2)),
  history("write/every-byte", [CREATE], write(BYTES.slice(0, 256))),
  history(
    "write/seen-by-reader",
    [...SECRET, second("/a", "RDONLY"), read(99, 2)],
    write("more"),
    read(99, 2),
  ),
  history(
    "write/seen-through-link",
    [...SECRET, { op: "link", old: "/a", new: "/b" }, second("/b", "RDONLY"), read(1, 2)],
    write("more"),
    read(99, 2),
  ),
  history(
    "write/append-after-another-write",
    [...SECRET, second("/a", "WRONLY", "APPEND"), write("more")],
    write("end", 2),
  ),
  history(
    "write/two-appenders",
    [open("WRONLY", "CREAT", "APPEND"), second("/a", "WRONLY", "APPEND"), write("a"), write("b", 2)],
    write("c"),
  ),
  history(
    "write/after-another-closes",
    [...SECRET, second("/a", "RDWR"), { op: "close", fd }],
    write("X", 2),
  ),
  history(
    "write/to-two-files",
    [...SECRET, { ...second("/b", "RDWR", "CREAT") }],
    write("other", 2),
    write("more"),
  ),
  history("read/twice", [...SECRET, second("/a", "RDONLY"), read(1, 2)], read(2, 2), read(9, 2), read(9, 2)),
  history(
    "read/own-offset",
    [...SECRET, open("RDONLY"), second("/a", "RDONLY"), read(2)],
    read(3, 2),
    read(9),
  ),
  history(
    "read/after-reopening",
    [...SECRET, { op: "close", fd }, open("RDONLY"), read(2), { op: "close", fd }, open("RDONLY")],
    read(9),
  ),
  history(
    "close/keeps-other-descriptor",
    [...SECRET, second("/a", "RDONLY")],
    { op: "close", fd },
    read(9, 2),
    { op: "fstat", fd },
  ),
  history(
    "close/then-two-opens",
    [...SECRET],
    { op: "close", fd },
    open("RDONLY"),
    second("/b", "RDWR", "CREAT"),
    write("x", 2),
    read(9),
  ),
  history("link/tmpfile", [TMPFILE, write("data")], LINK_BY_DESCRIPTOR),
  history("link/exclusive-tmpfile", [{ ...TMPFILE, flags: ["RDWR", "TMPFILE", "EXCL"] }], LINK_BY_DESCRIPTOR),
  history("link/descriptor", SECRET, LINK_BY_DESCRIPTOR),
  history("link/unlinked-descriptor", [...SECRET, { op: "unlink", path: "/a" }], LINK_BY_DESCRIPTOR),
  history("link/closed-descriptor", [], LINK_BY_DESCRIPTOR),
];

/** The sizes at which buffers, blocks and pages end. */
const BOUNDARIES = [64, 512, PAGE, 2 * PAGE];

function* boundaryCases(): Generator<Case> {
  for (const size of BOUNDARIES.flatMap((boundary) => [boundary - 1, boundary, boundary + 1])) {
    const filled = [CREATE, write(BYTES.slice(0, size))];
    yield history(`write/${size}-bytes`, [CREATE], filled[1]);
    yield history(`write/after-${size}-bytes`, filled, write("xyz"));
    yield history(
      `read/after-${size}-bytes`,
      [CREATE, write(BYTES), second("/a", "RDONLY"), read(size, 2)],
      read(3, 2),
    );
    yield history(`truncate/grow-to-${size}`, SECRET, truncate(size));
    yield history(
      `truncate/shrink-to-${size}-then-grow`,
      [CREATE, write(BYTES), truncate(size)],
      truncate(size + 9),
    );
  }
  for (const [id, size] of Object.entries({
    "64-kib": 2 ** 16,
    "2-gib": 2 ** 31,
    "4-gib": 2 ** 32,
    "1-tib": 2 ** 40,
  }))
    for (const source of [
      history(`truncate/grow-past-${id}`, SECRET, truncate(size + 1)),
      history(`write/across-${id}`, [CREATE, seek(size - 1)], write("xyz")),
    ])
      yield {
        ...source,
        write: (script) => (size > 2 ** 16 && script.needs("sparse"), source.write(script)),
      };
}

export function* descriptorCases(): Generator<Case> {
  const uses = Object.values(USES).flatMap((forms) => Object.entries(forms));
  for (const [name, prepare] of Object.entries(DESCRIPTORS)) {
    const cases = uses.map(([form, call]) => useCase(`${form}/${name}`, prepare, call));
    yield* firstOfEach(cases, ({ succeeds, source, tested: { situation } }) =>
      name === "dir" ||
      (succeeds &&
        (name === "read-write" || ["read", "write"].includes(situation.op) || name === "immutable"))
        ? source.id
        : [situation.op, situation.rule],
    );
  }
  for (const [form, call] of uses)
    yield useCase(`${form}/read-write/times`, DESCRIPTORS["read-write"], call, true);
  yield* DATA_HISTORIES;
  yield* boundaryCases();
}
