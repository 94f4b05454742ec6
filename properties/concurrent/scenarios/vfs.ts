import type { Call } from "../../../model/call";
import { type BuiltIn, scenario } from "./family";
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

const dirs = (...paths: string[]): Call[] => paths.map(mkdir);
const TWO_FILES = [mkfile("/s"), mkfile("/d")];
const openDir = (path: string, fd: number): Call => ({ op: "open", path, flags: ["RDONLY"], fd });
const create = (fd: number): Call => ({ op: "open", path: "/f", flags: ["RDWR", "CREAT", "EXCL"], fd });

const LOOP_APART = racing(
  dirs("/a", "/a/b", "/p", "/p/c", "/p/c/d"),
  rename("/a", "/p/c/d/a"),
  rename("/p/c", "/a/b/c"),
);
const LINUX_MUTEX = { mutex: "linux" } as const;

/** Races of the VFS that have a history, or need more than a pair of calls. */
export const VFS_SCENARIOS: readonly BuiltIn[] = [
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
  scenario("rename-loop-apart", "The same where the two renames have no directory in common", LOOP_APART),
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
  ),
  scenario(
    "rename-ring",
    "Three directories each move into the next",
    racing(dirs("/a", "/b", "/c"), rename("/a", "/b/a"), rename("/b", "/c/b"), rename("/c", "/a/c")),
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
  scenario(
    "rename-handoff",
    "A file moves there and back while another rename waits on the Linux mutex, and may be handed it",
    racing(
      [...dirs("/a", "/b"), mkfile("/a/f")],
      [rename("/a/f", "/b/f"), rename("/b/f", "/a/f")],
      rename("/a", "/b/a"),
    ),
    LINUX_MUTEX,
  ),
  scenario(
    "rename-loop-mutex",
    "Two directories move into each other, with only the Linux mutex between the renames",
    LOOP_APART,
    LINUX_MUTEX,
  ),
];
