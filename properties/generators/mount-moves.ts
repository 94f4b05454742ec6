import type { Call } from "../../model/call";
import { isDir, type Node, topmost } from "../../model/state";
import { pathOf } from "../runner/paths";
import { makeFile, type Move, scene, single } from "./move";
import type { Planner } from "./planner";
import type { Filter } from "./selectors";
import { asRoot } from "./user-moves";

const aMountRoot: Filter = (node) => node === node.volume.root && node.volume.covers !== undefined;

/**
 * Always ends in a real name. If a target's state has strayed from the model's, `/` or `..` could
 * be the root of the file system under test, which umount and remount would make read-only.
 */
function mountPath({ select, world, dice }: Planner, node: Node): string {
  const place = select.placeOf(node);
  return pathOf(world, place.name === "." ? select.fresh() : place) + (dice.chance(0.1) ? "/" : "");
}

const drawMount = (planner: Planner): Call<"mount"> => ({
  op: "mount",
  path: mountPath(planner, planner.select.node(isDir)),
});
const drawUmount = (planner: Planner): Call<"umount"> => ({
  op: "umount",
  path: mountPath(planner, planner.select.node(aMountRoot)),
});
const drawRemount = (planner: Planner): Call<"remount"> => ({
  op: "remount",
  path: mountPath(planner, planner.select.node(aMountRoot)),
  readonly: planner.dice.chance(0.6),
});

const changesTo = (path: string, fresh: string, fd: number): Call[] => [
  { op: "chmod", path, mode: "0600" },
  { op: "chown", path, uid: 1000, gid: -1 },
  { op: "truncate", path, size: 1 },
  { op: "open", path, flags: ["WRONLY"], fd },
  { op: "setxattr", path, name: "user.a", value: "v" },
  { op: "unlink", path },
  { op: "rename", old: path, new: fresh },
  { op: "link", old: path, new: fresh },
];

/** A mount with something on it, which may then be kept busy, made read-only, or become the root. */
function furnishMount(planner: Planner): void {
  const { dice, select, world } = planner;
  const place = select.fresh();
  const [path, fd] = [pathOf(world, place), planner.nextLabel()];
  asRoot(planner, () => {
    if (!planner.make({ op: "mkdir", path }) || !planner.make({ op: "mount", path })) return;
    planner.make({ op: "chmod", path, mode: "0777" });
    planner.make({ op: "mkdir", path: `${path}/a` });
    makeFile(planner, `${path}/b`);
    if (
      dice.chance(0.4) &&
      planner.make({ op: "open", path: `${path}/b`, flags: [dice.pick(["RDONLY", "RDWR"] as const)], fd }) &&
      dice.chance(0.5)
    ) {
      planner.make({ op: "unlink", path: `${path}/b` });
    }
    if (dice.chance(0.15)) planner.make({ op: "umount", path });
    else if (dice.chance(0.5)) planner.make({ op: "remount", path, readonly: true });
    else if (
      dice.chance(0.2) &&
      planner.make({ op: "chdir", path: pathOf(world, { ...place, name: "." }) }) &&
      planner.make({ op: "chroot", path })
    ) {
      planner.make({ op: "umount", path: place.name });
    }
    const point = place.dir.entries.get(place.name);
    if (point?.mounted?.readonly)
      planner.make(dice.pick(changesTo(`${path}/b`, `${path}/c`, planner.nextLabel())));
    if (point) select.focusOn(topmost(point), topmost(point));
  });
}

/** Mounts over the working directory, which stays underneath. */
function coverWorkingDirectory(planner: Planner): void {
  const path = mountPath(planner, planner.select.node(isDir));
  asRoot(planner, () => planner.make({ op: "chdir", path }) && planner.make({ op: "mount", path }));
}

/** Changes the root, and tries to climb out of it. */
function enterJail(planner: Planner): void {
  const { dice, select } = planner;
  if (!planner.make({ op: "chroot", path: select.spell(select.existing(isDir)) })) return;
  if (dice.chance(0.6)) planner.make({ op: "chdir", path: "/" });
  if (dice.chance(0.5))
    planner.make({ op: dice.pick(["stat", "readdir"] as const), path: dice.pick(["/..", "..", "/../.."]) });
}

export const MOUNT_MOVES: Move[] = [
  single("mounts", "mount", 2, drawMount),
  single("mounts", "umount", 3, drawUmount),
  single("mounts", "remount", 3, drawRemount),
  scene(["mounts"], "chroot", 1, enterJail),
  single("mounts", "chdir", 2, ({ select }) => ({ op: "chdir", path: select.spell(select.existing(isDir)) })),
  scene(["mounts"], "mount", 2, furnishMount),
  scene(["mounts"], "mount", 0.3, coverWorkingDirectory),
];
