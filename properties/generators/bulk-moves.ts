import type { Call } from "../../model/call";
import { isDir } from "../../model/state";
import { SYMLINK_MAX } from "../../model/walk";
import { pathOf, pathOfDir } from "../runner/paths";
import { makeFile, type Move, scene } from "./move";
import type { Planner } from "./planner";
import { aFile } from "./selectors";

// Scenes that reach the sizes at which file systems change their ways.

/** A run that has this many objects makes no more in bulk. */
const CROWDED = 100;

function wideDirectory(planner: Planner): void {
  const { dice, select, world } = planner;
  const dir = select.dir();
  const kind = dice.pick(["file", "file", "dir", "symlink"]);
  const prefix = dice.chance(0.15) ? "a-rather-long-name-that-fills-a-directory-block-sooner-" : "n";
  const paths = Array.from({ length: dice.pick([10, 18, 34, 34, 50, 66, 66, 100, 130, 260]) }, (_, i) =>
    pathOf(world, { dir, name: prefix + i }),
  );
  for (const path of paths) {
    if (
      kind === "file"
        ? !makeFile(planner, path)
        : !planner.make(kind === "dir" ? { op: "mkdir", path } : { op: "symlink", target: "a", path })
    )
      return;
  }
  const [here, remove] = [
    pathOfDir(world, dir) || "/",
    kind === "dir" ? ("rmdir" as const) : ("unlink" as const),
  ];
  const uses = (): Call[] => [
    { op: "rename", old: dice.pick(paths), new: dice.pick(paths) },
    { op: "rename", old: dice.pick(paths), new: pathOf(world, select.fresh(dir)) },
    { op: remove, path: dice.pick(paths) },
    { op: "link", old: dice.pick(paths), new: pathOf(world, select.fresh(dir)) },
    { op: "readdir", path: here },
  ];
  for (let i = 0; i < 5; i++) planner.make(dice.pick(uses()));
  // Emptying it again keeps the run's surveys short, and tries the way back down.
  if (dice.chance(0.4)) for (const path of paths.slice(dice.below(4))) planner.make({ op: remove, path });
}

function deepTree(planner: Planner): void {
  const { dice, select, world } = planner;
  const top = pathOf(world, select.fresh());
  let path = top;
  for (
    let depth = dice.pick([3, 5, 9, 12, 18, 34, 66]);
    planner.make({ op: "mkdir", path }) && depth > 1;
    depth--
  )
    path += "/a";
  planner.make(
    dice.chance(0.5) ? { op: "rename", old: top, new: `${path}/b` } : { op: "rename", old: path, new: top },
  );
  const moved = pathOf(world, select.fresh(world.root));
  if (
    dice.chance(0.5) &&
    planner.make({ op: "lstat", path }) &&
    planner.make({ op: "rename", old: top, new: moved })
  )
    planner.make({ op: "lstat", path });
}

function symlinkChain(planner: Planner): void {
  const { dice, select, world } = planner;
  const dir = select.dir();
  const endsInDirectory = dice.chance(0.6);
  let previous = select.numbered(dir);
  if (
    !(endsInDirectory
      ? planner.make({ op: "mkdir", path: pathOf(world, previous) })
      : makeFile(planner, pathOf(world, previous)))
  )
    return;
  const chain: string[] = [];
  const isAbsolute = dice.chance(0.3);
  for (
    let length = dice.pick([3, 9, SYMLINK_MAX / 2 + 1, SYMLINK_MAX + 1, SYMLINK_MAX + 1, SYMLINK_MAX + 1]);
    chain.length < length;
  ) {
    const place = select.numbered(dir);
    if (
      !planner.make({
        op: "symlink",
        target: isAbsolute ? pathOf(world, previous) : previous.name,
        path: pathOf(world, place),
      })
    )
      return;
    chain.push(pathOf(world, (previous = place)));
  }
  for (const path of chain.slice(-3)) {
    const fd = planner.nextLabel();
    planner.make({ op: "stat", path });
    if (planner.make({ op: "open", path, flags: ["RDONLY"], fd })) planner.make({ op: "close", fd });
    planner.make(
      dice.pick<Call>([
        { op: "chmod", path, mode: "0755" },
        { op: "truncate", path, size: 0 },
        { op: "access", path, want: "" },
      ]),
    );
    if (endsInDirectory)
      planner.make(
        dice.pick<Call>([
          { op: "mkdir", path: `${path}/a` },
          { op: "lstat", path: `${path}/.` },
          { op: "readdir", path },
          { op: "stat", path: `${path}/../${path.split("/").at(-1)}` },
        ]),
      );
    else planner.make({ op: "link", old: path, new: pathOf(world, select.fresh()), flags: ["FOLLOW"] });
  }
}

/** The limit is on links followed in all, so a single symlink to its own directory can reach it. */
function symlinkLoopTheLoop(planner: Planner): void {
  const { dice, select, world } = planner;
  const place = select.numbered(select.dir());
  if (!planner.make({ op: "symlink", target: ".", path: pathOf(world, place) })) return;
  for (const count of [SYMLINK_MAX - 1, SYMLINK_MAX, SYMLINK_MAX + 1]) {
    planner.make({
      op: dice.pick(["stat", "stat", "readdir", "listxattr"] as const),
      path: pathOfDir(world, place.dir) + `/${place.name}`.repeat(count),
    });
  }
}

function manyLinks(planner: Planner): void {
  const { dice, select, world } = planner;
  const old = pathOf(world, select.existing(aFile));
  const dir = select.node(isDir);
  for (let count = dice.pick([3, 5, 9, 17, 34, 66]); count > 0; count--) {
    if (!planner.make({ op: "link", old, new: pathOf(world, select.numbered(dir)) })) return;
  }
}

const bulk = (op: Call["op"], weight: number, play: (planner: Planner) => void): Move =>
  scene(["bulk"], op, weight, (planner) => planner.world.nodes!.length < CROWDED && play(planner));

export const BULK_MOVES: Move[] = [
  bulk("mkdir", 0.7, wideDirectory),
  bulk("mkdir", 0.5, deepTree),
  bulk("symlink", 0.5, symlinkChain),
  bulk("symlink", 0.4, symlinkLoopTheLoop),
  bulk("link", 0.3, manyLinks),
];
