import type { Call } from "../../../model/call";
import { type Case, history, USER } from "../script";

// The calls on the process and its mounts, in the states that no product of objects and conditions makes.

const mkdir = (path: string): Call => ({ op: "mkdir", path, mode: "0755" });
const create = (path: string): Call => ({ op: "open", path, flags: ["RDWR", "CREAT"], mode: "0644", fd: 1 });
const on = (
  op: "chdir" | "chroot" | "mount" | "umount" | "readdir" | "unlink" | "rmdir",
  path: string,
): Call => ({ op, path });
const READ_ONLY: Call = { op: "remount", path: "/a", readonly: true };
const MOUNT = [mkdir("/a"), on("mount", "/a")];
const OPEN_AND_UNLINKED: Call[] = [
  create("/a/f"),
  { op: "open", path: "/a/f", flags: ["RDONLY"], fd: 1 },
  on("unlink", "/a/f"),
];
const SHARE_ROOT: Call = { op: "chmod", path: "/", mode: "0777" };
const device = (major: number, minor: number): Call => ({
  op: "mknod",
  path: "/a",
  type: "char",
  mode: "0644",
  major,
  minor,
});

export const PROCESS_CASES: readonly Case[] = [
  ...["0022", "0077", "0707"].map((mask) =>
    history(
      `umask/${mask}`,
      [],
      { op: "umask", mask },
      { op: "mkdir", path: "/a", mode: "0777" },
      create("/b"),
    ),
  ),
  history("become/user", [SHARE_ROOT], USER, mkdir("/a")),
  history("become/user-and-back", [USER], { op: "become", uid: 0, gid: 0 }, mkdir("/a")),
  history("lchown/below-looping-symlink", [{ op: "symlink", target: "a", path: "/a" }], {
    op: "lchown",
    path: "/a/b",
    uid: 1000,
    gid: 100,
  }),
  history("lchown.neither/file/immutable", [create("/a"), { op: "chattr", fd: 1, flags: ["IMMUTABLE"] }], {
    op: "lchown",
    path: "/a",
    uid: -1,
    gid: -1,
  }),
  history("mknod.socket/absent", [], { op: "mknod", path: "/a", type: "socket", mode: "0644" }),
  history("mknod.char/absent", [], device(60, 1)),
  history("mknod.char/wide-numbers", [], device(4095, 2 ** 20 - 1)),
  history("mknod.char/as-stranger", [SHARE_ROOT, USER], device(60, 1)),
  history("mknod.block/absent", [], {
    op: "mknod",
    path: "/a",
    type: "block",
    mode: "0644",
    major: 60,
    minor: 256,
  }),
  history("rename.noreplace.exchange/absent", [], {
    op: "rename",
    old: "/a",
    new: "/b",
    flags: ["NOREPLACE", "EXCHANGE"],
  }),
  history(
    "rename/working-directory/then-relative",
    [mkdir("/a"), mkdir("/p"), on("chdir", "/a")],
    { op: "rename", old: "/a", new: "/p/b" },
    mkdir("c"),
    on("readdir", ".."),
  ),
  history("open.rdwr.tmpfile/removed-directory", [mkdir("/a"), on("chdir", "/a"), on("rmdir", "/a")], {
    op: "open",
    path: ".",
    flags: ["RDWR", "TMPFILE"],
    fd: 1,
  }),
  history("chroot/then-dot-dot", [mkdir("/a"), mkdir("/a/b")], on("chroot", "/a"), on("readdir", "/..")),
  history("chroot/keeps-working-directory", [mkdir("/a")], on("chroot", "/a"), on("readdir", ".")),
  history("mount/removed-directory", [mkdir("/a"), on("chdir", "/a"), on("rmdir", "/a")], on("mount", ".")),
  history("mount/hides-entries", [mkdir("/a"), mkdir("/a/b")], on("mount", "/a"), on("readdir", "/a/..")),
  history("mount/over-working-directory", [mkdir("/a"), mkdir("/a/b"), on("chdir", "/a")], on("mount", "/a")),
  history(
    "umount/shows-entries-again",
    [mkdir("/a"), mkdir("/a/b"), on("mount", "/a"), mkdir("/a/c")],
    on("umount", "/a"),
  ),
  history("umount/with-open-file", [...MOUNT, create("/a/f")], on("umount", "/a")),
  history("umount/with-working-directory", [...MOUNT, on("chdir", "/a")], on("umount", "/a")),
  history("umount/own-root", [...MOUNT, on("chroot", "/a")], on("umount", "a"), mkdir("/b")),
  history("umount/own-root/with-writer", [...MOUNT, create("/a/f"), on("chroot", "/a")], on("umount", "a")),
  history(
    "umount/own-root/with-unlinked-file",
    [...MOUNT, ...OPEN_AND_UNLINKED, on("chroot", "/a")],
    on("umount", "a"),
  ),
  history("remount/with-writer", [...MOUNT, create("/a/f")], READ_ONLY),
  history("remount/with-unlinked-file", [...MOUNT, ...OPEN_AND_UNLINKED], READ_ONLY),
  history("remount/writable-again", [...MOUNT, READ_ONLY], { ...READ_ONLY, readonly: false }, mkdir("/a/b")),
];
