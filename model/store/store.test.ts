import { Model } from "../model";
import { PROFILES } from "../profiles";

const [CRASH, RESTART, SYNC] = [{ op: "crash" }, { op: "restart" }, { op: "sync" }];
const file = (path, data, ...more) => [
  { op: "open", path, flags: ["WRONLY", "CREAT"], mode: "0644", fd: 1 },
  { op: "write", fd: 1, data },
  ...more,
  { op: "close", fd: 1 },
];
const FSYNC = { op: "fsync", fd: 1 };
const fsync = (path) => [{ op: "open", path, fd: 1 }, FSYNC];
const rename = (old, path) => ({ op: "rename", old, new: path });
const lstat = (path) => ({ op: "lstat", path });
const LIST = { op: "readdir", path: "/" };
const stat = (size, mode = "0644") => ({
  ok: { type: "file", mode, nlink: 1, uid: 0, gid: 0, ino: 99, size },
});
const [GONE, OK] = [{ err: "ENOENT" }, { ok: true }];

/** The rule that the last of the answers breaks, if it breaks one. */
function verdict(calls, ...looks) {
  const model = new Model({ subject: "fs", profile: PROFILES.linux, setup: {} });
  for (const call of calls.flat()) model.perform(model.expect(call));
  return looks
    .map(([call, answer]) => {
      const expectation = model.expect(call);
      return expectation.unspecified ? expectation.rule.id : model.judge(expectation, answer)?.rule.id;
    })
    .at(-1);
}

const DURABLE = [file("/a", "old", FSYNC), fsync("/")];
const OTHER = file("/z", "z");
const REPLACED = [...DURABLE, file("/b", "newer", FSYNC), rename("/b", "/a"), CRASH];
const reads = (data) => [
  [{ op: "open", path: "/a", fd: 2 }, OK],
  [{ op: "read", fd: 2, count: 9 }, { ok: data }],
];

test.each([
  [
    "a file that was not synced may go",
    [file("/a", "x"), fsync("/"), CRASH],
    [[lstat("/a"), GONE]],
    undefined,
  ],
  ["so may one whose directory was not", [file("/a", "x", FSYNC), CRASH], [[lstat("/a"), GONE]], undefined],
  ["one that was may not", [...DURABLE, OTHER, CRASH], [[lstat("/a"), GONE]], "crash.keeps-durable"],
  [
    "nor be left out of a listing",
    [...DURABLE, OTHER, CRASH],
    [[LIST, { ok: ["z"] }]],
    "crash.keeps-durable",
  ],
  ["nor lose its data", [...DURABLE, OTHER, CRASH], reads("\0\0\0"), "crash.keeps-durable"],
  ["nor its mode", [...DURABLE, OTHER, CRASH], [[lstat("/a"), stat(3, "0600")]], "crash.keeps-durable"],
  ["data that was written again is free", [...DURABLE, file("/a", "old"), CRASH], reads(""), undefined],
  [
    "fdatasync promises no mode",
    [file("/a", "x", { ...FSYNC, flags: ["DATA"] }), fsync("/"), CRASH],
    [[lstat("/a"), stat(1, "0600")]],
    undefined,
  ],
  [
    "a name that went and came back is free",
    [...DURABLE, rename("/a", "/b"), rename("/b", "/a"), CRASH],
    [[lstat("/a"), GONE]],
    undefined,
  ],
  [
    "a synced removal stays",
    [...DURABLE, { op: "unlink", path: "/a" }, OTHER, fsync("/"), CRASH],
    [[lstat("/a"), stat(3)]],
    "crash.keeps-durable",
  ],
  ["a replaced name may hold the old", REPLACED, reads("old"), undefined],
  ["or the new", REPLACED, reads("newer"), undefined],
  ["but no mix", REPLACED, reads("new"), "crash.old-or-new"],
  [
    "nor after another fsync",
    [...REPLACED.slice(0, -1), file("/z", "z", FSYNC), CRASH],
    [[lstat("/a"), GONE]],
    "crash.old-or-new",
  ],
  ["and never nothing", REPLACED, [[lstat("/a"), GONE]], "crash.old-or-new"],
  [
    "an unsynced replacement may be empty",
    [...DURABLE, file("/b", "new"), rename("/b", "/a"), CRASH],
    reads(""),
    undefined,
  ],
  ["nothing may be unreadable", [OTHER, CRASH], [[lstat("/z"), { err: "EIO" }]], "crash.readable-tree"],
  [
    "what is listed must be there",
    [OTHER, CRASH],
    [
      [LIST, { ok: ["z"] }],
      [lstat("/z"), GONE],
    ],
    "crash.readable-tree",
  ],
  [
    "no change is judged on an unknown tree",
    [OTHER, CRASH],
    [[rename("/z", "/y"), OK]],
    "crash.state-unknown",
  ],
  ["after a sync all is", [OTHER, SYNC, CRASH], [[rename("/z", "/y"), GONE]], "rename.moves"],
  ["a restart closes descriptors", [fsync("/"), RESTART], [[FSYNC, OK]], "fd.not-open"],
  [
    "a prepared descriptor is not used",
    [{ op: "open", path: "/", fd: 1, prepared: true }],
    [[FSYNC, OK]],
    "prepared.descriptor",
  ],
])("%s", (_, calls, looks, rule) => expect(verdict(calls, ...looks)).toBe(rule));
