import type { Call } from "../../model/call";
import { isDir } from "../../model/state";
import { pathOf } from "../runner/paths";
import { makeFile, modeFor, type Move, scene, single } from "./move";
import type { Planner } from "./planner";
import { anything } from "./selectors";

export const USERS = [1000, 1001];
export const GROUPS = [100, 101];

function drawUser({ dice }: Planner): Call<"become"> {
  return {
    op: "become",
    uid: dice.pick(USERS),
    gid: dice.pick(GROUPS),
    groups: dice.pick([[], [], [100], [101], [0, 101]]),
  };
}

/** Runs `setUp` as root, and goes on as some user. */
export function asRoot(planner: Planner, setUp: () => void): void {
  if (planner.world.user.uid !== 0) planner.make({ op: "become", uid: 0, gid: 0 });
  setUp();
  if (planner.style.themes.has("users") && planner.dice.chance(0.8)) planner.make(drawUser(planner));
}

function drawChown({ dice, select }: Planner): Call<"chown"> {
  return {
    op: "chown",
    path: select.spell(select.existing()),
    uid: dice.pick([-1, -1, 0, ...USERS]),
    gid: dice.pick([-1, 0, ...GROUPS]),
  };
}

function drawChmod(planner: Planner): Call<"chmod"> {
  const { select } = planner;
  const node = select.node(anything);
  return { op: "chmod", path: select.spell(select.placeOf(node)), mode: modeFor(planner, isDir(node), 1) };
}

/** One user makes something in a shared directory, and another comes to use it. */
function shareDirectory(planner: Planner): void {
  const { dice, select, world } = planner;
  const dir = pathOf(world, select.fresh());
  asRoot(planner, () => {
    planner.make({ op: "mkdir", path: dir, mode: "0777" });
    if (dice.chance(0.4))
      planner.make({ op: "chown", path: dir, uid: dice.pick([0, ...USERS]), gid: dice.pick(GROUPS) });
    planner.make({
      op: "chmod",
      path: dir,
      mode: dice.pick(["1777", "1777", "1777", "2777", "2777", "3777", "1775", "0777"]),
    });
  });
  const path = `${dir}/a`;
  const kind = dice.pick(["file", "file", "file", "symlink", "symlink", "fifo", "dir", "dir"]);
  if (kind === "file") makeFile(planner, path, modeFor(planner, false, 1));
  else if (kind === "symlink") planner.make({ op: "symlink", target: ".", path });
  else if (kind === "fifo")
    planner.make({ op: "mknod", path, type: dice.pick(["fifo", "socket"] as const), mode: "0666" });
  else planner.make({ op: "mkdir", path, mode: modeFor(planner, true, 0.7) });
  planner.make(drawUser(planner));

  const fd = planner.nextLabel();
  const [beside, away] = [`${dir}/b`, pathOf(world, select.fresh())];
  const uses: Call[] = [
    { op: kind === "dir" ? "rmdir" : "unlink", path },
    { op: "rename", old: path, new: beside },
    { op: "rename", old: path, new: away },
    { op: "rename", old: beside, new: path },
    { op: "link", old: path, new: beside },
    { op: "rename", old: path, new: away },
    { op: "open", path, flags: ["RDWR", "CREAT"], fd },
    { op: "truncate", path, size: dice.below(2) },
  ];
  if (kind === "symlink") planner.make({ op: "stat", path });
  for (let count = 0; count < 3; count++) {
    const use = dice.pick(uses);
    if (use === uses[3]) makeFile(planner, beside);
    if (planner.make(use) && use.op === "open") {
      planner.make({ op: "write", fd, data: "x" });
      planner.make({ op: "close", fd });
    }
  }
}

/** Leaves one directory on the way to a move without write or search permission. */
function moveAsUser(planner: Planner): void {
  const { dice, select, world } = planner;
  const [from, to] = [pathOf(world, select.numbered(world.root)), pathOf(world, select.numbered(world.root))];
  const dirs = [from, to, `${from}/a`, ...(dice.chance(0.4) ? [`${to}/a`] : [])];
  const closed = dice.pick([...dirs, `${from}/a`]);
  asRoot(planner, () => {
    for (const path of dirs)
      planner.make({
        op: "mkdir",
        path,
        mode: path === closed ? dice.pick(["0755", "0755", "0766", "1777"]) : "0777",
      });
  });
  planner.make({
    op: "rename",
    old: `${from}/a`,
    new: dice.chance(0.8) ? `${to}/a` : `${from}/b`,
    ...(dirs.length > 3 && dice.chance(0.5) && { flags: ["EXCHANGE"] }),
  });
}

function handOver(planner: Planner): void {
  asRoot(planner, () => planner.makeOneOf(planner.dice.chance(0.5) ? drawChown : drawChmod));
}

const drawAccess = ({ dice, select }: Planner): Call<"access"> => ({
  op: "access",
  path: select.spell(select.existing()),
  want: dice.pick(["", "r", "w", "x", "rw", "rwx"]),
});

export const USER_MOVES: Move[] = [
  single("users", "become", 5, (planner) =>
    planner.dice.chance(0.2)
      ? { op: "become", uid: 0, gid: planner.dice.pick([0, 0, 100]) }
      : drawUser(planner),
  ),
  single("users", "chmod", 6, drawChmod),
  single("users", "chown", 4, drawChown),
  single("users", "access", 3, drawAccess),
  single("users", "umask", 1, ({ dice }) => ({
    op: "umask",
    mask: dice.pick(["0000", "0022", "0027", "0077", "0111", "0707"]),
  })),
  scene(["users"], "become", 3, handOver),
  scene(["users"], "become", 2, shareDirectory),
  scene(["users"], "become", 0.8, moveAsUser),
];
