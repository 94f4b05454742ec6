import { type Node, nodesFrom, setDescriptor, type World } from "../state";
import { TIME_FIELDS } from "../times";

// What a new mount ends, and what it may give anew.

/** The trace's own mounts go with the one that they were on. */
function detachMounts({ mounted }: Node): void {
  if (!mounted) return;
  mounted.attached = false;
  mounted.covers!.mounted = undefined;
  nodesFrom(mounted.root).forEach(detachMounts);
}

/**
 * Leaves the process as at a trace's start. Inode numbers may be new, and a time from the clock may
 * have been stored more coarsely than it was cached.
 */
export function mountAgain(world: World): void {
  const { root } = world.top;
  for (const fd of [...world.files.keys()]) setDescriptor(world, fd, undefined);
  world.root = world.cwd = root;
  world.user = { uid: 0, gid: 0, groups: [] };
  world.umask = 0;
  world.top.submounts = 0;
  world.observations.forgetInodeNumbers();
  for (const node of nodesFrom(root)) {
    detachMounts(node);
    node.seenIno = undefined;
    for (const stamp of TIME_FIELDS.map((field) => node[field])) {
      stamp.seen = stamp.due = undefined;
      if (stamp.given === undefined) stamp.isLoose = true;
    }
  }
}

/** Nothing is known of the tree's times from here on. */
export function forgetTimes({ top }: World): void {
  for (const node of nodesFrom(top.root))
    for (const field of TIME_FIELDS) Object.assign(node[field], { moment: 0, given: undefined });
}
