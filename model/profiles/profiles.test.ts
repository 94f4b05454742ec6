import { readdirSync } from "node:fs";
import { join } from "node:path";
import { runReplay } from "../../commands/replay";
import { ROOT } from "../../test/cli";
import { Model } from "../model";
import { PROFILES } from ".";

const dir = (path, mode) => ({ op: "mkdir", path, mode });
const file = (path, mode) => ({ op: "open", path, flags: ["WRONLY", "CREAT"], mode, fd: 1 });
const stranger = { op: "become", uid: 1000, gid: 0 };
const sticky = [dir("/d"), { op: "chmod", path: "/d", mode: "1777" }];
const links = (count) => Array.from({ length: count }, (_, i) => ({ op: "link", old: "/f", new: `/${i}` }));

function modelAfter(profile, calls, setup = {}) {
  const model = new Model({ subject: "fs", profile: PROFILES[profile], setup });
  for (const call of calls) model.perform(model.expect(call));
  return model;
}

/** Every allowed result, or "open". */
function allowed(model, call) {
  const { unspecified, errnos, success } = model.expect(call);
  return unspecified ? "open" : [...new Set(errnos), ...(success ? ["ok"] : [])].sort().join(" ");
}

test.each(readdirSync(join(ROOT, "test/posix")))("POSIX allows %s, and Linux does not", async (name) => {
  const findings = async (profile) =>
    (await runReplay([join(ROOT, "test/posix", name)], { target: "model", profile })).findings;
  expect(await findings("posix")).toEqual([]);
  expect(await findings("linux")).toHaveLength(1);
});

// prettier-ignore
test.each([
  [[], { op: "lstat", path: "//a" }, "open"],
  [[], { op: "lstat", path: "///a" }, "ENOENT"],
  [[{ op: "symlink", target: "//", path: "/s" }], { op: "stat", path: "/s" }, "open"],
  [[], { op: "rename", old: "/missing/a", new: "//b" }, "open"],
  [[file("/f")], { op: "truncate", path: "/f", size: 2 ** 31 }, "EFBIG EINVAL ok"],
  [[file("/f")], { op: "truncate", path: "/f", size: 2 ** 31 - 1 }, "ok"],
  [[file("/f")], { op: "seek", fd: 1, offset: 2 ** 31, whence: "SET" }, "EINVAL EOVERFLOW ok"],
  [[], file("/a b"), "EILSEQ ok"],
  [[], file("/A-z_0.9"), "ok"],
  [[dir("/é")], dir("/é"), "EEXIST"],
  [[dir("/a")], { op: "rename", old: "/a", new: "/a\n" }, "EILSEQ ok"],
  [[dir("/a")], { op: "rename", old: "/a", new: "/b/" }, "ENOENT ENOTDIR ok"],
  [[dir("/a")], { op: "rmdir", path: "/a" }, "ok"],
  [[dir("/a")], { op: "link", old: "/a", new: "/a/b" }, "EPERM ok"],
  [[dir("/a"), stranger], { op: "link", old: "/a", new: "/a/b" }, "EPERM"],
  [[dir("/a"), dir("/a/b")], { op: "unlink", path: "/a/b" }, "EISDIR EPERM ok"],
  [[dir("/a"), dir("/a/b"), stranger], { op: "unlink", path: "/a/b" }, "EISDIR EPERM"],
  [[...sticky, file("/d/f", "0666"), stranger], { op: "rename", old: "/d/f", new: "/d/g" }, "EACCES EPERM ok"],
  [[...sticky, file("/d/f", "0644"), stranger], { op: "unlink", path: "/d/f" }, "EACCES EPERM"],
  [[file("/f")], { op: "read", fd: 1, count: 0 }, "EBADF ok"],
  [[file("/f")], { op: "read", fd: 1, count: 1 }, "EBADF"],
  [[file("/f"), ...links(6)], { op: "link", old: "/f", new: "/g" }, "ok"],
  [[file("/f"), ...links(7)], { op: "link", old: "/f", new: "/g" }, "EMLINK ok"],
  [[], { op: "symlink", target: "x".repeat(256), path: "/s" }, "ENAMETOOLONG ok"],
])("posix after %j allows of %j: %s", (before, call, results) => {
  expect(allowed(modelAfter("posix", before), call)).toBe(results);
});

test("posix holds a file system to the limit on names that it declares, and to no other", () => {
  const call = { op: "lstat", path: "n".repeat(256) };
  expect(allowed(modelAfter("posix", []), call)).toBe("open");
  expect(allowed(modelAfter("posix", [], { capabilities: { nameMax: 255 } }), call)).toBe("ENAMETOOLONG");
});

test("nothing is judged once a directory has a second name", () => {
  const model = modelAfter("posix", [dir("/a")]);
  expect(model.judge(model.expect({ op: "link", old: "/a", new: "/a/b" }), { ok: true })).toBeUndefined();
  expect(allowed(model, { op: "readdir", path: "/a" })).toBe("open");
});

// prettier-ignore
test.each([
  [[], { op: "getxattr", path: "/missing", name: "" }, "ENOENT ERANGE"],
  [[], { op: "getxattr", path: "/", name: "" }, "ERANGE"],
  [[stranger], { op: "removexattr", path: "/", name: "" }, "ERANGE"],
  [[], { op: "open", path: "/", flags: ["CREAT", "DIRECTORY"], fd: 1 }, "EINVAL EISDIR"],
  [[], { op: "open", path: "/a", flags: ["CREAT", "DIRECTORY"], fd: 1 }, "EINVAL ENOTDIR"],
  [[], { op: "open", path: "/", flags: ["RDWR", "CREAT", "TMPFILE"], fd: 1 }, "EINVAL"],
])("linux after %j allows of %j what some kernel gives, and no more: %s", (before, call, results) => {
  expect(allowed(modelAfter("linux", before), call)).toBe(results);
});

test.each([
  ["ENOTDIR", "ok"],
  ["EINVAL", "ENOENT"],
])("after CREAT with DIRECTORY gave %s, a look for the file gives %s", (err, look) => {
  const model = modelAfter("linux", []);
  model.judge(model.expect({ op: "open", path: "/a", flags: ["CREAT", "DIRECTORY"], fd: 1 }), { err });
  expect(allowed(model, { op: "lstat", path: "/a" })).toBe(look);
});
