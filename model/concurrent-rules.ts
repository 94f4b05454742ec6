import { type Rule, rule } from "./rules";

const concurrent = (id: string, says: string, source: string): Rule =>
  rule({ id, says, source, concurrent: true });

const LOCKING = "Linux Documentation/filesystems/directory-locking.rst";

/** What must hold however calls interleave. */
export const CONCURRENT_RULES = {
  explained: concurrent(
    "concurrent.explained",
    "Results and the final tree follow from atomic walk steps and one atomic commit a call, in an order that real time allows.",
    "Linux Documentation/filesystems/path-lookup.rst",
  ),
  replacedName: concurrent(
    "concurrent.replaced-name",
    "At every moment of a rename, a name that is being replaced holds the old object or the new.",
    "rename(2)",
  ),
  exchange: concurrent(
    "concurrent.exchange",
    "An exchange is never half done.",
    "rename(2), RENAME_EXCHANGE",
  ),
  loop: concurrent("concurrent.loop", "No directory ever becomes its own ancestor.", LOCKING),
  orphan: concurrent(
    "concurrent.orphan",
    "Whatever has links can be reached from the root, and whatever was removed cannot.",
    LOCKING,
  ),
  linkCount: concurrent(
    "concurrent.link-count",
    "A link count is never below the number of entries, so that a crash at any moment can be repaired.",
    "FreeBSD VOP_RENAME(9)",
  ),
  atRest: concurrent(
    "concurrent.at-rest",
    "Once every call has returned, link counts, reference counts and caches are exact.",
    "inode(7)",
  ),
  deadlock: concurrent("concurrent.deadlock", "Every call returns: no thread waits for ever.", LOCKING),
  lockOrder: concurrent(
    "concurrent.lock-order",
    "Directories are locked before other files, which go by number; a second directory is a child of the first, or is locked under the rename mutex and is not its ancestor.",
    LOCKING,
  ),
  lockHeld: concurrent(
    "concurrent.lock-held",
    "An inode or a directory's names change only under its lock, and names are looked up or listed under a share of it. A move between directories needs the rename mutex, and the device registry its own lock.",
    "Linux Documentation/filesystems/locking.rst",
  ),
  crash: concurrent("concurrent.crash", "No interleaving makes a call crash.", LOCKING),
  mutex: concurrent(
    "mutex.protocol",
    "The mutex has one holder at a time, wakes sleepers in order, bounds overtaking, and keeps its flags true.",
    "Linux kernel/locking/mutex.c",
  ),
  oneOwner: concurrent(
    "driver.one-owner",
    "A device can be opened from the moment that its cdev is added, so its lock must be ready by then.",
    "Linux fs/char_dev.c, cdev_add",
  ),
};
