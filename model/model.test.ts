import { Model } from "./model";
import { PROFILES } from "./profiles";

function modelAfter(calls, profile = "linux", setup = {}) {
  const model = new Model({ subject: "fs", profile: PROFILES[profile], setup });
  for (const call of calls) expect(model.perform(model.expect(call)).err).toBeUndefined();
  return model;
}

const judge = (model, call, answer) => model.judge(model.expect(call), answer)?.rule.id;
const allowed = (calls, call, profile) => [...new Set(modelAfter(calls, profile).expect(call).errnos)].sort();
const dir = (path) => ({ op: "mkdir", path });
const file = (path) => ({ op: "open", path, flags: ["WRONLY", "CREAT"], fd: 9 });
const described = (fields) => ({
  ok: { type: "dir", mode: "0777", nlink: 2, uid: 0, gid: 0, ino: 7, ...fields },
});

describe("profiles", () => {
  test.each([
    ["linux", [dir("/d")], { op: "unlink", path: "/d" }, ["EISDIR"]],
    ["posix", [dir("/d")], { op: "unlink", path: "/d" }, ["EISDIR", "EPERM"]],
    ["linux", [dir("/d"), dir("/d/e")], { op: "rmdir", path: "/d" }, ["ENOTEMPTY"]],
    ["posix", [dir("/d"), dir("/d/e")], { op: "rmdir", path: "/d" }, ["EEXIST", "ENOTEMPTY"]],
    ["freebsd", [dir("/d"), dir("/d/e")], { op: "rmdir", path: "/d" }, ["ENOTEMPTY"]],
    ["linux", [file("/f")], { op: "rename", old: "/missing", new: "/f/x" }, ["ENOTDIR"]],
    ["posix", [file("/f")], { op: "rename", old: "/missing", new: "/f/x" }, ["ENOENT", "ENOTDIR"]],
    ["linux", [dir("/d")], { op: "rename", old: "/d/.", new: "/e" }, ["EBUSY"]],
    ["freebsd", [dir("/d")], { op: "rename", old: "/d/.", new: "/e" }, ["EINVAL"]],
    ["freebsd", [], { op: "lstat", path: "/".repeat(1024) }, ["ENAMETOOLONG"]],
    ["linux", [], { op: "lstat", path: "/".repeat(4095) }, []],
    ["linux", [], { op: "mkdir", path: `/${"é".repeat(128)}` }, ["ENAMETOOLONG"]],
  ])("%s after %j allows of %j exactly %j", (profile, before, call, errnos) => {
    expect(allowed(before, call, profile)).toEqual(errnos);
  });

  test("posix says nothing of what is only Linux's habit", () => {
    const call = { op: "link", old: "/s", new: "/t" };
    const before = [{ op: "symlink", target: "x", path: "/s" }];
    expect(modelAfter(before, "posix").expect(call).unspecified).toBe(true);
    expect(modelAfter(before).expect(call).rule.id).toBe("link.adds-name");
  });

  test("the state follows whichever allowed answer the target gives", () => {
    const call = { op: "symlink", target: "x".repeat(1024), path: "/s" };
    const [refusing, taking] = [modelAfter([]), modelAfter([])];
    expect(judge(refusing, call, { err: "ENAMETOOLONG" })).toBeUndefined();
    expect(judge(taking, call, { ok: true })).toBeUndefined();
    expect(judge(refusing, { op: "readdir", path: "/" }, { ok: ["s"] })).toBe("readdir.lists");
    expect(judge(taking, { op: "readdir", path: "/" }, { ok: ["s"] })).toBeUndefined();
    expect(judge(modelAfter([]), { ...call, target: "x".repeat(1023) }, { err: "ENAMETOOLONG" })).toBe(
      "symlink.creates",
    );
  });
});

describe("stat results", () => {
  const lstat = (path) => ({ op: "lstat", path });

  test("an inode number may be reused only once its object is dead", () => {
    const model = modelAfter([dir("/a"), dir("/b"), dir("/c")]);
    expect(judge(model, lstat("/a"), described())).toBeUndefined();
    judge(model, { op: "rmdir", path: "/a" }, { ok: true });
    expect(judge(model, lstat("/b"), described())).toBeUndefined();
    expect(judge(model, lstat("/c"), described())).toBe("stat.identity");
  });

  test("a file system keeps to one way of counting a directory's links", () => {
    const model = modelAfter([dir("/a"), dir("/b")]);
    expect(judge(model, lstat("/a"), described({ nlink: 1 }))).toBeUndefined();
    expect(judge(model, lstat("/b"), described({ ino: 8 }))).toBe("stat.directory-link-count");
    const declared = modelAfter([dir("/a")], "linux", { capabilities: { directoryLinkCounts: false } });
    expect(judge(declared, lstat("/a"), described({ nlink: 0 }))).toBeUndefined();
  });

  test.each([
    ["may stand still with no tick", [dir("/a/b")], "5", undefined],
    ["must advance after a tick", [{ op: "tick" }, dir("/a/b")], "5", "times.parent"],
    ["may stand still if the tick came too late", [dir("/a/b"), { op: "tick" }], "5", undefined],
    ["must not go back", [dir("/a/b")], "4", "times.order"],
    ["must not move by itself", [{ op: "tick" }], "6", "times.kept"],
  ])("a time %s", (_, calls, time, broken) => {
    const model = modelAfter([dir("/a")]);
    const ask = (now, nlink) =>
      judge(model, { ...lstat("/a"), times: true }, described({ mtime: now, ctime: now, nlink }));
    ask("5", 2);
    for (const call of calls) judge(model, call, { ok: true });
    expect(ask(time, calls.some(({ op }) => op === "mkdir") ? 3 : 2)).toBe(broken);
  });
});
