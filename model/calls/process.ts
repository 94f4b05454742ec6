import { type Clause, followed, operation } from "../operation";
import { EXECUTE, isRoot, permits } from "../permissions";
import { parseMode } from "../text";
import { aDirectory, DENIED } from "./object-rules";

const enterable: Clause[] = [
  aDirectory,
  { ...DENIED, when: ({ world, at }) => !permits(world.user, at.node, EXECUTE) },
];

export const privileged: Clause = {
  id: "process.needs-privilege",
  errno: "EPERM",
  says: "Only root may mount, unmount, remount or change the root directory.",
  source: "mount(2), chroot(2), EPERM",
  when: ({ world }) => !isRoot(world.user),
};

export const chdir = operation<"chdir">({
  at: followed,
  rules: [
    ...enterable,
    {
      id: "chdir.enters",
      says: "Relative paths start at this directory, wherever it moves.",
      source: "chdir(2)",
      effect: ({ world, at }) => void (world.cwd = at.node),
    },
  ],
});

export const chroot = operation<"chroot">({
  at: followed,
  rules: [
    ...enterable,
    privileged,
    {
      id: "chroot.enters",
      says: "Absolute paths start, and `..` stops, at this directory; the working directory stays.",
      source: "chroot(2)",
      effect: ({ world, at }) => void (world.root = at.node),
    },
  ],
});

export const umask = operation<"umask">({
  rules: [
    {
      id: "umask.sets",
      says: "New objects lose the mask's permission bits.",
      source: "umask(2)",
      effect: ({ world, call }) => void (world.umask = parseMode(call.mask) & 0o777),
    },
  ],
});

export const become = operation<"become">({
  rules: [
    {
      id: "become.switches",
      says: "Later calls act with these ids; open descriptors keep their access.",
      source: "credentials(7)",
      effect: ({ world, call }) =>
        void (world.user = { uid: call.uid, gid: call.gid, groups: call.groups ?? [] }),
    },
  ],
});

export const tick = operation<"tick">({
  rules: [
    {
      id: "tick.waits",
      says: "After a tick, every new timestamp is later than every earlier one.",
      source: "the trace format",
      effect: ({ world }) => void world.observations.times.ticks++,
    },
  ],
});

export const audit = operation<"audit">({
  rules: [
    {
      id: "invariant.structure",
      says: "Inside the implementation, link counts equal entries, the directories form a tree, and nothing leaks.",
      source: "inode(7), unlink(2)",
      effect: () => [],
    },
  ],
});
