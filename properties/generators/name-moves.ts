import type { Call } from "../../model/call";
import { isDir, isNonDir, type Link } from "../../model/state";
import { PATH_MAX } from "../../model/walk";
import { pathOf } from "../runner/paths";
import { at, between, modeFor, type Move, scene, single } from "./move";
import type { Planner } from "./planner";
import { aFullDir, anEmptyDir, anything, aSymlink } from "./selectors";

/** Majors set aside for local use, so that no driver answers even if a target opens the node. */
const SPARE_MAJORS = [60, 60, 63, 120, 127, 4095];

function renameTarget({ dice, select }: Planner, source: Link): Link {
  const node = source.dir.entries.get(source.name);
  switch (dice.below(14)) {
    case 9:
      return select.existing(dice.chance(0.6) ? aFullDir : anEmptyDir);
    case 0:
      return node ? select.placeOf(node) : source;
    case 1:
      return node && isDir(node)
        ? select.fresh([...node.entries.values()].find(isDir) ?? node)
        : select.fresh();
    case 2:
      return select.placeOf(dice.chance(0.5) ? source.dir : source.dir.parent);
    case 3:
    case 4:
      return select.fresh(source.dir);
    case 5:
    case 6:
      return select.existing(node && isDir(node) ? isDir : isNonDir);
    case 7:
    case 8:
      return select.existing();
    default:
      return select.fresh();
  }
}

export function drawRename(planner: Planner): Call<"rename"> {
  const { dice, select } = planner;
  const source = select.existing(dice.chance(0.25) ? isDir : anything);
  const roll = dice.below(100);
  const call = between(
    planner,
    "rename",
    source,
    roll < 12 ? select.existing() : renameTarget(planner, source),
  );
  if (roll < 14) call.flags = ["EXCHANGE"];
  else if (roll < 25) call.flags = roll === 24 ? ["NOREPLACE", "EXCHANGE"] : ["NOREPLACE"];
  return call;
}

function drawLink(planner: Planner): Call<"link"> {
  const call = between(planner, "link", planner.select.existing(isNonDir), planner.select.vacancy());
  if (planner.dice.chance(0.2)) call.flags = ["FOLLOW"];
  return call;
}

function symlinkTarget({ dice, select, style, world }: Planner, place: Link): string {
  const goal = dice.chance(0.8) ? select.existing(dice.chance(0.5) ? isDir : anything) : select.fresh();
  const target = dice.chance(0.5) ? pathOf(world, goal) : select.route(place.dir, goal);
  if (!dice.chance(0.1 + style.oddSpelling)) return target;
  if (dice.chance(0.2)) return target.padStart(dice.around(dice.pick([60, 128, 256, 1023, PATH_MAX])), "/");
  return dice.pick([
    `${target}/`,
    `${target}/`,
    `./${target}`,
    `${target}/.`,
    `${target}/..`,
    place.name,
    place.name,
    ".",
    "..",
    "/",
    "",
  ]);
}

function drawMknod(planner: Planner): Call<"mknod"> {
  const { dice, select } = planner;
  const type = dice.pick(["file", "file", "file", "fifo", "fifo", "socket", "char", "block"] as const);
  const call: Call<"mknod"> = { op: "mknod", path: "", type, mode: modeFor(planner, false) };
  if (type === "char" || type === "block")
    [call.major, call.minor] = [dice.pick(SPARE_MAJORS), dice.pick([0, 1, 255, 256, 2 ** 20 - 1])];
  return at(planner, select.vacancy(), call);
}

function createFile(planner: Planner): void {
  const { dice, select, world } = planner;
  const fd = planner.nextLabel();
  planner.makeOneOf(() =>
    at(planner, select.vacancy(), {
      op: "open",
      path: "",
      flags: dice.chance(0.3) ? ["WRONLY", "CREAT", "EXCL"] : ["WRONLY", "CREAT"],
      mode: modeFor(planner, false),
      fd,
    } satisfies Call<"open">),
  );
  if (!world.files.has(fd)) return;
  if (dice.chance(0.3)) planner.make({ op: "write", fd, data: `file ${fd}` });
  planner.make({ op: "close", fd });
}

export const drawStat = <O extends "stat" | "lstat">(planner: Planner, op: O): Call<O> =>
  at(
    planner,
    planner.select.existing(),
    planner.timed ? { op, path: "", times: true } : { op, path: "" },
  ) as Call as Call<O>;

export const NAME_MOVES: Move[] = [
  single("names", "rename", 20, drawRename),
  single("names", "link", 6, drawLink),
  single("names", "unlink", 5, (planner) =>
    at(planner, planner.select.existing(planner.dice.chance(0.15) ? isDir : isNonDir), {
      op: "unlink",
      path: "",
    }),
  ),
  single("names", "rmdir", 4, (planner) =>
    at(planner, planner.select.existing(isDir), { op: "rmdir", path: "" }),
  ),
  single("names", "mkdir", 8, (planner) =>
    at(planner, planner.select.vacancy(), { op: "mkdir", path: "", mode: modeFor(planner, true) }),
  ),
  single("names", "symlink", 4, (planner) => {
    const place = planner.select.vacancy();
    return at(planner, place, { op: "symlink", target: symlinkTarget(planner, place), path: "" });
  }),
  single("names", "mknod", 3, drawMknod),
  scene(["names"], "open", 6, createFile),
  single("names", "stat", 3, (planner) => drawStat(planner, "stat")),
  single("names", "lstat", 2, (planner) => drawStat(planner, "lstat")),
  single("names", "readdir", 2, ({ select }) => ({
    op: "readdir",
    path: select.spell(select.existing(isDir)),
  })),
  single("names", "readlink", 1, (planner) => {
    if (planner.dice.chance(0.05)) return { op: "readlink", path: "", dirfd: planner.select.descriptor() };
    return at(planner, planner.select.existing(aSymlink), { op: "readlink", path: "" });
  }),
];
