import type { Call } from "../../../model/call";
import type { Header, Step, Trace } from "../../../traces/trace";
import {
  EMPTY_THE_CACHE,
  exchange,
  link,
  mkdir,
  mkfile,
  racing,
  rename,
  rmdir,
  stat,
  unlink,
} from "./notation";
import { pairs } from "./pairs";
import { PROGRAMS } from "./programs";

export interface BuiltIn {
  name: string;
  title: string;
  subject: Header["subject"];
  slow?: boolean;
  /** Most are one trace. */
  traces(): Iterable<Trace>;
}

type Extras = Pick<Partial<Header>, "subject" | "strategy"> & { slow?: boolean };

function scenario(name: string, title: string, steps: Step[], { slow, ...fields }: Extras = {}): BuiltIn {
  const header: Header = { vfscheck: 1, subject: "fs", ...fields };
  return { name, title, subject: header.subject, slow, traces: () => [{ header, steps }] };
}

const dirs = (...paths: string[]): Call[] => paths.map(mkdir);
const TWO_FILES = [mkfile("/s"), mkfile("/d")];
const openDir = (path: string, fd: number): Call => ({ op: "open", path, flags: ["RDONLY"], fd });
const create = (fd: number): Call => ({ op: "open", path: "/f", flags: ["RDWR", "CREAT", "EXCL"], fd });

const VFS = [
  scenario(
    "replace-stat",
    "A name is looked up while it is replaced",
    racing(TWO_FILES, rename("/s", "/d"), [stat("/d"), stat("/s")]),
  ),
  scenario(
    "replace-stat-cold",
    "The same with an empty dentry cache",
    racing([...TWO_FILES, EMPTY_THE_CACHE], rename("/s", "/d"), [stat("/d"), stat("/s")]),
  ),
  scenario(
    "replace-link",
    "A file is linked while it is replaced",
    racing(TWO_FILES, rename("/s", "/d"), link("/d", "/x")),
  ),
  scenario(
    "exchange-stat",
    "Both names are looked up during an exchange",
    racing(TWO_FILES, exchange("/s", "/d"), [stat("/s"), stat("/d")]),
  ),
  scenario(
    "rename-loop",
    "Two directories move into each other",
    racing(dirs("/a", "/a/b", "/c", "/c/d"), rename("/a", "/c/d/a"), rename("/c", "/a/b/c")),
  ),
  scenario(
    "rename-loop-apart",
    "The same where the two renames have no directory in common",
    racing(dirs("/a", "/a/b", "/p", "/p/c", "/p/c/d"), rename("/a", "/p/c/d/a"), rename("/p/c", "/a/b/c")),
  ),
  scenario(
    "rename-up-rmdir",
    "A file moves up while its directory is removed",
    racing([...dirs("/a", "/a/b"), mkfile("/a/b/x")], rename("/a/b/x", "/a/y"), rmdir("/a/b")),
  ),
  scenario(
    "rename-under-rename",
    "A directory is renamed between the two walks of a rename",
    racing([mkdir("/p"), mkfile("/p/x")], rename("/p/x", "/q/x"), rename("/p", "/q")),
  ),
  scenario(
    "rename-rmdir-source",
    "A directory is removed while it is renamed",
    racing(dirs("/d"), rename("/d", "/e"), rmdir("/d")),
  ),
  scenario(
    "rename-dot-dot",
    "A walk climbs out of a directory that is moving",
    racing([...dirs("/a", "/a/b"), mkfile("/a/f")], rename("/a/b", "/b"), [
      stat("/a/b/../f"),
      stat("/b/../f"),
    ]),
  ),
  scenario(
    "link-unlink",
    "A file gains a name while it loses its last",
    racing([...dirs("/a", "/b"), mkfile("/a/f")], link("/a/f", "/b/g"), unlink("/a/f")),
  ),
  scenario(
    "mkdir-rmdir",
    "A directory gains an entry while it is removed",
    racing(dirs("/d"), mkdir("/d/x"), rmdir("/d")),
  ),
  scenario(
    "mkdir-replaced",
    "A directory gains an entry while it is replaced",
    racing(dirs("/d", "/e"), mkdir("/e/x"), rename("/d", "/e")),
  ),
  scenario(
    "create-create-unlink",
    "Two exclusive creates and an unlink",
    racing([], create(1), create(2), unlink("/f")),
  ),
  scenario(
    "replace-link-unlink",
    "A replace, a link of the target and an unlink of the source",
    racing(TWO_FILES, rename("/s", "/d"), link("/d", "/x"), unlink("/s")),
  ),
  scenario(
    "exchange-rmdir-rename",
    "An exchange of A and B, an rmdir of B/C, and a rename from C to A",
    racing(
      [...dirs("/a", "/b", "/b/c"), openDir("/a", 1), openDir("/b", 2), openDir("/b/c", 3)],
      exchange("/a", "/b"),
      { op: "rmdir", path: "c", dirfd: 2 },
      { ...rename("x", "x"), oldDirfd: 3, newDirfd: 1 },
    ),
    { slow: true },
  ),
  scenario(
    "rename-ring",
    "Three directories each move into the next",
    racing(dirs("/a", "/b", "/c"), rename("/a", "/b/a"), rename("/b", "/c/b"), rename("/c", "/a/c")),
    { slow: true },
  ),
  scenario(
    "ufs-replace",
    "A staged rename replaces a file that is being looked up",
    racing(TWO_FILES, rename("/s", "/d"), stat("/d")),
    { strategy: "ufs" },
  ),
  scenario(
    "ufs-move-directory",
    "A staged rename moves a directory over one that is gaining an entry",
    racing(dirs("/a", "/a/d", "/e"), rename("/a/d", "/e"), mkdir("/e/x")),
    { strategy: "ufs" },
  ),
  scenario(
    "ufs-link",
    "A staged rename moves a file that is being linked",
    racing([mkdir("/a"), mkfile("/s")], rename("/s", "/d"), link("/s", "/a/x")),
    { strategy: "ufs" },
  ),
];

const CHRDEV = { subject: "chrdev" } as const;
const LAST_MINOR = 2 ** 20 - 1;
const alloc = (name: string): Call => ({ op: "alloc_chrdev_region", minor: 0, count: 1, name });
const region = (major: number, minor: number, count: number, name: string): Call => ({
  op: "register_chrdev_region",
  major,
  minor,
  count,
  name,
});
const openDevice = (fd: number): Call => ({ op: "open", path: "/dev", flags: ["RDWR"], fd });
const DEVICE: Call[] = [
  { op: "cdev_add", driver: "d", major: 60, minor: 0, count: 1 },
  { op: "mknod", path: "/dev", type: "char", major: 60, minor: 0 },
];
const DELETE: Call = { op: "cdev_del", driver: "d" };

const REGISTRY = [
  scenario(
    "alloc-alloc",
    "Three drivers each ask for a major",
    racing([], alloc("a"), alloc("b"), alloc("c")),
    CHRDEV,
  ),
  scenario(
    "register-rollback",
    "A range across majors is rolled back while another asks for a piece of it",
    racing(
      [region(61, 0, 1, "taken")],
      region(60, LAST_MINOR, 2, "wide"),
      region(60, LAST_MINOR, 1, "narrow"),
      { op: "devices" },
    ),
    CHRDEV,
  ),
  scenario(
    "open-last-close",
    "A device is opened during the last close after cdev_del",
    racing([...DEVICE, openDevice(1), DELETE], { op: "close", fd: 1 }, openDevice(2)),
    CHRDEV,
  ),
  scenario(
    "open-open-delete",
    "Two first opens race with cdev_del",
    racing(DEVICE, openDevice(1), openDevice(2), DELETE),
    CHRDEV,
  ),
];

const PAIRS = (["warm", "cold"] as const).map((cache): BuiltIn => ({
  name: `pairs-${cache}`,
  title: `Every pair of rename, link, unlink, rmdir, mkdir and stat over a small tree, with a ${cache} dentry cache`,
  subject: "fs",
  slow: true,
  *traces() {
    for (const steps of pairs(cache)) yield { header: { vfscheck: 1, subject: "fs" }, steps };
  },
}));

export const BUILT_INS: readonly BuiltIn[] = [
  ...VFS,
  ...REGISTRY,
  ...PROGRAMS.map(({ name, title, subject, slow }): BuiltIn => ({
    name,
    title,
    subject,
    slow,
    traces: () => [{ header: { vfscheck: 1, subject, program: name }, steps: [] }],
  })),
  ...PAIRS,
];
