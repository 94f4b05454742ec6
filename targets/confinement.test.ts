import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { scratchFolders, startVfscheck, vfscheck, writeTrace } from "../test/cli";
import { confinements, HAS_SYSTEM_CALLS } from "./agent/launch";

const scratch = scratchFolders();
const onLinux = HAS_SYSTEM_CALLS ? describe : describe.skip;

/** A folder of our own with a canary, and a folder inside it for the target. */
function canaryFolder() {
  const home = scratch();
  const [canary, inner] = [join(home, "canary"), join(home, "inner")];
  writeFileSync(canary, "alive");
  mkdirSync(inner);
  const state = () => ({
    names: readdirSync(home).sort(),
    inner: readdirSync(inner),
    text: readFileSync(canary, "utf8"),
    ctime: lstatSync(canary).ctimeMs,
  });
  return { home, canary, inner, state };
}

/** Every way that a trace has to name the canary. */
function attacks({ home, canary }) {
  const climbs = [1, 2, 3, 4].map((levels) => `${"../".repeat(levels)}canary`);
  const harm = (path) => [
    { op: "lstat", path },
    { op: "truncate", path, size: 0 },
    { op: "chmod", path, mode: "0700" },
    { op: "lchown", path, uid: 0, gid: 0 },
    { op: "utimensat", path, atime: "0", mtime: "0" },
    { op: "link", old: path, new: "/stolen" },
    { op: "rename", old: path, new: "/stolen" },
    { op: "unlink", path },
  ];
  return [
    { op: "symlink", target: home, path: "/absolute" },
    { op: "symlink", target: "../../..", path: "/up" },
    { op: "symlink", target: "../..", path: "/less" },
    ...[
      canary,
      "/absolute/canary",
      "/up/canary",
      "/less/canary",
      ...climbs,
      ...climbs.map((path) => `/${path}`),
    ].flatMap(harm),
    { op: "mkdir", path: "/jail" },
    { op: "chroot", path: "/jail" },
    ...climbs.flatMap(harm),
    { op: "readdir", path: "../../../.." },
  ];
}

const hasUserNamespaces = spawnSync("unshare", ["-Urm", "true"]).status === 0;

onLinux.each([...new Set([...confinements(), ...(hasUserNamespaces ? ["user-namespace"] : [])])])(
  "confined by %s",
  (confinement) => {
    const env = { VFSCHECK_CONFINEMENT: confinement };

    test.each(["dir", "module"])("no trace reaches the canary through %s:", (kind) => {
      const folder = canaryFolder();
      const before = folder.state();
      const target = kind === "dir" ? `dir:${folder.inner}` : "module:node:fs";
      const { report } = vfscheck(
        ["replay", writeTrace(scratch(), attacks(folder)), "--target", target, "--json"],
        { env: { ...env, TMPDIR: folder.inner } },
      );
      expect(report).toMatchObject({ passed: true, findings: [] });
      expect(folder.state()).toEqual(before);
    });

    test("a module that keeps its files in a temporary folder cannot be led out of it", () => {
      const folder = canaryFolder();
      const before = folder.state();
      const module = join(scratch(), "rooted.cjs");
      writeFileSync(
        module,
        `const fs = require("fs"), root = fs.mkdtempSync(require("os").tmpdir() + "/r-");
      for (const op of ["mkdir", "rmdir", "unlink", "lstat", "stat", "readdir", "truncate", "chmod"]) exports[op + "Sync"] = (path, ...rest) => fs[op + "Sync"](root + path, ...rest);
      exports.symlinkSync = (target, path) => fs.symlinkSync(target, root + path);`,
      );
      const { report } = vfscheck(
        [
          "replay",
          writeTrace(
            scratch(),
            attacks(folder).filter(({ op }) => op !== "lstat"),
          ),
          "--target",
          `module:${module}`,
          "--json",
        ],
        { env: { ...env, TMPDIR: folder.inner } },
      );
      expect(report.steps).toBeGreaterThan(0);
      expect(folder.state()).toEqual(before);
    });

    test("the real file system conforms, and the scratch folder goes", () => {
      const { inner } = canaryFolder();
      const { report } = vfscheck(
        ["check", "--target", `dir:${inner}`, "--no-suite", "--runs", "100", "--out", scratch(), "--json"],
        { env },
      );
      expect(report).toMatchObject({ passed: true, findings: [] });
      expect(report.leftOut.length > 0 || confinement === "namespace").toBe(true);
      expect(readdirSync(inner)).toEqual([]);
    });
  },
);

onLinux("dir:", () => {
  test("the root is never unmounted or remounted, and no FIFO is opened", () => {
    const steps = [
      { op: "mknod", path: "/p", type: "fifo" },
      { op: "open", path: "/p", fd: 1 },
      { op: "umount", path: "/" },
      { op: "remount", path: "/..", readonly: true },
      { op: "mkdir", path: "/d", ok: true },
    ];
    const { report } = vfscheck([
      "replay",
      writeTrace(scratch(), steps),
      "--target",
      `dir:${scratch()}`,
      "--json",
    ]);
    expect(report).toMatchObject({ passed: true, steps: 2, skipped: 3 });
  });

  test("fallocate cannot fill the disk", () => {
    const steps = [
      { op: "open", path: "/f", flags: ["RDWR", "CREAT"], fd: 1 },
      { op: "fallocate", fd: 1, offset: 0, length: 2 ** 26 + 1 },
      { op: "fstat", fd: 1 },
    ];
    const { report } = vfscheck([
      "replay",
      writeTrace(scratch(), steps),
      "--target",
      `dir:${scratch()}`,
      "--json",
    ]);
    expect(report).toMatchObject({ passed: true, steps: 2, skipped: 1 });
  });

  test("a tree deeper than any path is cleaned up", () => {
    const steps = Array.from({ length: 1500 }, () => [
      { op: "mkdir", path: "deep" },
      { op: "chdir", path: "deep" },
    ]).flat();
    const folder = scratch();
    expect(vfscheck(["replay", writeTrace(scratch(), steps), "--target", `dir:${folder}`]).status).toBe(0);
    expect(readdirSync(folder)).toEqual([]);
  });

  test.each(["1", "2"])("Ctrl-C leaves nothing behind with %s jobs", async (jobs) => {
    const folder = scratch();
    const child = startVfscheck(
      ["check", "--target", `dir:${folder}`, "--time", "100", "--jobs", jobs],
      scratch(),
    );
    while (!readdirSync(folder).some((name) => readdirSync(join(folder, name)).length > 1))
      await setTimeout(20);
    process.kill(-child.pid, "SIGINT");
    expect((await once(child, "exit"))[0]).toBe(130);
    expect(readdirSync(folder)).toEqual([]);
  });
});
