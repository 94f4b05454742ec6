import type { Call, OpenFlag } from "../../model/call";
import { isDir, isNonDir } from "../../model/state";
import { pathOf } from "../runner/paths";
import { at, makeFile, modeFor, type Move, scene, single } from "./move";
import type { Planner } from "./planner";
import { aFile, anything } from "./selectors";

/** Far below any limit on open files. */
const MOST_OPEN = 12;
const PAGE = 4096;
const TEBIBYTE = 2 ** 40;
const BYTES = Array.from({ length: 3 * PAGE }, (_, i) => String.fromCharCode((i * 7 + (i >> 8)) & 255)).join(
  "",
);
const EXTRA_FLAGS: [OpenFlag, number][] = [
  ["CREAT", 0.3],
  ["EXCL", 0.08],
  ["TRUNC", 0.15],
  ["APPEND", 0.2],
  ["DIRECTORY", 0.04],
  ["NOFOLLOW", 0.2],
];

function drawSize({ dice, supported }: Planner): number {
  if (dice.chance(0.75)) return dice.below(24);
  if (dice.chance(0.25) && supported.offers("sparse"))
    return dice.around(dice.pick([2 ** 31, 2 ** 32, 2 ** 32, TEBIBYTE]));
  return dice.around(dice.pick([64, 256, 512, 1024, PAGE, PAGE, PAGE, 2 * PAGE, 65_536]));
}

function drawData({ dice }: Planner): string {
  if (dice.chance(0.04)) return "";
  if (dice.chance(0.6)) return "0123456789abcdefghij".slice(dice.below(10), 11 + dice.below(9));
  const start = dice.below(256);
  return BYTES.slice(
    start,
    start + (dice.chance(0.85) ? 1 + dice.below(40) : dice.around(dice.pick([256, PAGE, 2 * PAGE]))),
  );
}

function drawOpen(planner: Planner): Call<"open"> {
  const { dice, select } = planner;
  const fd = planner.nextLabel();
  if (dice.chance(0.25))
    return at(planner, select.existing(isDir), {
      op: "open",
      path: "",
      flags: dice.chance(0.5) ? ["RDONLY", "DIRECTORY"] : ["RDONLY"],
      fd,
    });
  const flags: OpenFlag[] = [dice.pick(["RDONLY", "WRONLY", "RDWR", "RDWR"] as const)];
  for (const [flag, odds] of EXTRA_FLAGS) if (dice.chance(odds)) flags.push(flag);
  if (!flags.includes("CREAT"))
    return at(planner, select.existing(dice.chance(0.7) ? aFile : anything), {
      op: "open",
      path: "",
      flags,
      fd,
    });
  return at(planner, dice.chance(0.5) ? select.fresh() : select.existing(isNonDir), {
    op: "open",
    path: "",
    flags,
    mode: modeFor(planner, false),
    fd,
  });
}

/** A new descriptor is most telling when it is used at once. */
function openSomething(planner: Planner): void {
  const { files } = planner.world;
  if (files.size >= MOST_OPEN) planner.make({ op: "close", fd: files.keys().next().value! });
  const before = files.size;
  planner.makeOneOf(drawOpen);
  const [fd, file] = [...files].at(-1) ?? [];
  if (files.size > before && file!.writable && planner.dice.chance(0.5)) planner.make(drawWrite(planner, fd));
}

const drawWrite = (planner: Planner, fd = planner.select.descriptor(aFile)): Call<"write"> => ({
  op: "write",
  fd,
  data: drawData(planner),
});

function drawSeek(planner: Planner): Call<"seek"> {
  const { dice, select } = planner;
  const whence = dice.pick(["SET", "SET", "CUR", "END"] as const);
  const offset = dice.chance(0.25)
    ? 0
    : dice.chance(whence === "SET" ? 0.05 : 0.4)
      ? -1 - dice.below(12)
      : drawSize(planner);
  return { op: "seek", fd: select.descriptor(aFile), offset, whence };
}

function drawTruncate(planner: Planner): Call<"truncate"> {
  const { dice, select } = planner;
  const node = select.node(aFile);
  const size = dice.chance(0.03)
    ? -1
    : dice.chance(0.4)
      ? dice.pick([0, node.size, Math.floor(node.size / 2)])
      : drawSize(planner);
  return { op: "truncate", path: select.spell(select.placeOf(node)), size };
}

/** Opens an object, takes its name away or moves it, and goes on using the descriptor. */
function holdAcrossChange(planner: Planner): void {
  const { dice, select, world } = planner;
  const node = select.node(dice.chance(0.6) ? aFile : isDir);
  const [fd, path, other] = [
    planner.nextLabel(),
    pathOf(world, select.placeOf(node)),
    pathOf(world, select.fresh()),
  ];
  if (
    world.files.size >= MOST_OPEN ||
    !planner.make({ op: "open", path, flags: [isDir(node) ? "RDONLY" : "RDWR"], fd })
  )
    return;
  if (isDir(node) && dice.chance(0.4)) planner.make({ op: "chdir", path });
  if (!isDir(node) && dice.chance(0.6)) planner.make(drawWrite(planner, fd));

  const change = dice.below(4);
  if (change === 0) planner.make({ op: isDir(node) ? "rmdir" : "unlink", path });
  else if (change === 1) planner.make({ op: "rename", old: path, new: other });
  else if (change === 2)
    planner.make({ op: "rename", old: pathOf(world, select.placeOf(select.placeOf(node).dir)), new: other });
  else if (isDir(node) ? planner.make({ op: "mkdir", path: other }) : makeFile(planner, other))
    planner.make({ op: "rename", old: other, new: path });
  if (dice.chance(0.3)) makeFile(planner, path);

  if (isDir(node))
    planner.make({
      op: dice.pick(["mkdir", "mkdir", "lstat"] as const),
      path: dice.pick(["a", "a", "..", "../a"]),
      dirfd: fd,
    });
  else {
    if (dice.chance(0.5)) planner.make(drawWrite(planner, fd));
    planner.make({ op: "seek", fd, offset: 0, whence: "SET" });
    planner.make({ op: "read", fd, count: 64 });
  }
  if (isDir(node) && dice.chance(0.2))
    planner.make({ op: "open", path: ".", dirfd: fd, flags: ["RDWR", "TMPFILE"], fd: planner.nextLabel() });
  planner.make({ op: "fstat", fd });
}

/** Shrinks a file and grows it again, which must not bring old data back. */
function shrinkAndGrow(planner: Planner): void {
  const { dice, select, world } = planner;
  const [fd, path] = [
    planner.nextLabel(),
    pathOf(world, dice.chance(0.5) ? select.fresh() : select.existing(aFile)),
  ];
  if (!planner.make({ op: "open", path, flags: ["RDWR", "CREAT"], mode: "0644", fd })) return;
  if (dice.chance(0.3)) planner.make({ op: "seek", fd, offset: PAGE - 1 - dice.below(8), whence: "SET" });
  planner.make(drawWrite(planner, fd));
  const { size } = world.files.get(fd)?.node ?? { size: 0 };
  planner.make({ op: "truncate", path, size: Math.max(0, size - 1 - dice.below(12)) });
  planner.make(
    dice.chance(0.5) ? { op: "truncate", path, size: size + dice.below(4) } : drawWrite(planner, fd),
  );
  planner.make({ op: "close", fd });
}

function temporaryFile(planner: Planner): void {
  const { dice, select, world } = planner;
  if (world.files.size >= MOST_OPEN) return;
  const fd = planner.nextLabel();
  const flags: OpenFlag[] = [
    dice.chance(0.1) ? "RDONLY" : "RDWR",
    "TMPFILE",
    ...(dice.chance(0.2) ? ["EXCL" as const] : []),
  ];
  const call: Call<"open"> = { op: "open", path: ".", flags, mode: modeFor(planner, false), fd };
  planner.make(
    dice.chance(0.3)
      ? { ...call, dirfd: select.descriptor(isDir) }
      : at(planner, select.existing(isDir), call),
  );
  const oldDirfd = dice.chance(0.6) ? fd : select.descriptor(anything);
  planner.make({ op: "link", old: "", oldDirfd, new: select.spell(select.vacancy()), flags: ["EMPTY_PATH"] });
}

/** A call on a descriptor is wasted while none is open. */
function onDescriptor<O extends "close" | "read" | "write" | "seek" | "fstat">(
  op: O,
  weight: number,
  draw: (planner: Planner) => Call<O>,
): Move {
  const move = single("files", op, weight, draw);
  return {
    ...move,
    play: (planner) => (planner.world.files.size > 0 ? move.play(planner) : openSomething(planner)),
  };
}

export const FILE_MOVES: Move[] = [
  scene(["files"], "open", 9, openSomething),
  onDescriptor("close", 3, ({ select }) => ({ op: "close", fd: select.descriptor() })),
  onDescriptor("write", 8, drawWrite),
  onDescriptor("read", 5, (planner) => ({
    op: "read",
    fd: planner.select.descriptor(aFile),
    count: Math.min(drawSize(planner), 3 * PAGE),
  })),
  onDescriptor("seek", 4, drawSeek),
  onDescriptor("fstat", 2, ({ select }) => ({ op: "fstat", fd: select.descriptor() })),
  single("files", "truncate", 4, drawTruncate),
  single("files", "chdir", 2, ({ select }) => ({ op: "chdir", path: select.spell(select.existing(isDir)) })),
  scene(["files"], "open", 3, holdAcrossChange),
  scene(["files"], "truncate", 1, shrinkAndGrow),
  scene(["files"], "open", 1, (planner) => planner.supported.offers("tmpfile") && temporaryFile(planner)),
];
