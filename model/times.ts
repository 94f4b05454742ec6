import { type Rule, rule } from "./rules";
import type { Node, World } from "./state";

export type TimeField = "mtime" | "ctime";

export const TIME_RULES = {
  parent: rule({
    id: "times.parent",
    says: "Adding or removing an entry advances the directory's mtime and ctime.",
    source: "inode(7)",
  }),
  status: rule({
    id: "times.status",
    says: "Changing an object's link count, mode, owner or attributes advances its ctime.",
    source: "inode(7)",
  }),
  renamed: rule({
    id: "times.renamed",
    says: "A rename advances the ctime of what it moves. An exchange need not.",
    source: "Linux 6.18 on tmpfs, ext4, xfs and btrfs",
  }),
  data: rule({
    id: "times.data",
    says: "Writing to a file, or changing its size, advances its mtime and ctime.",
    source: "inode(7)",
  }),
  kept: rule({
    id: "times.kept",
    says: "A time stays as it is until a call is due to change it.",
    source: "inode(7)",
  }),
  order: rule({ id: "times.order", says: "A time that changes moves forward.", source: "inode(7)" }),
};

/** The time may move. */
export function mayAdvance(node: Node, field: TimeField): void {
  const watch = node.seen?.[field];
  if (watch) watch.free = true;
}

/** The time must move, which shows only if the clock has ticked since it was last seen. */
export function advance(world: World, node: Node, field: TimeField, why: Rule): void {
  node[field] = ++world.clock;
  mayAdvance(node, field);
  const watch = node.seen?.[field];
  if (watch && watch.tick < world.observations.ticks) watch.due = why;
}

export function advanceBoth(world: World, node: Node, why: Rule): void {
  advance(world, node, "mtime", why);
  advance(world, node, "ctime", why);
}

export function mayAdvanceBoth(node: Node): void {
  mayAdvance(node, "mtime");
  mayAdvance(node, "ctime");
}

export function statusChanged(world: World, node: Node): void {
  advance(world, node, "ctime", TIME_RULES.status);
}
