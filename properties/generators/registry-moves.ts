import type { Call } from "../../model/call";
import { type Cdev, majorOf, makeDevice, minorOf, MINORS } from "../../model/chrdev/registry";
import type { Region } from "../../model/setup";
import { pathOf } from "../runner/paths";
import { type Move, scene, single } from "./move";
import type { Planner } from "./planner";

type Range = Omit<Region, "name">;

/** 40 and 295, 239 and 494, 254 and 509 share hash buckets; the rest border the dynamic ranges and the limit. */
const MAJORS = [40, 40, 41, 295, 239, 494, 254, 509, 511, 234, 384, 255, 510];
const MOST_OPEN = 16;

const held = ({ world }: Planner): Region[] => world.registry!.regions.filter((region) => !region.reserved);
const added = ({ world }: Planner): Cdev[] => world.registry!.cdevs.filter((cdev) => !cdev.deleted);
const rangeOf = (first: number, count: number): Range => ({
  major: majorOf(first),
  minor: minorOf(first),
  count,
});

/** A range that equals, encloses, lies inside, straddles or just touches another. */
function near({ dice }: Planner, { major, minor, count }: Range): Range {
  const [first, last] = [makeDevice(major, minor), makeDevice(major, minor) + count];
  const [start, end] = [0, 0]
    .map(() => dice.pick([first, last]) + dice.pick([-2, -1, 0, 0, 1]))
    .sort((a, b) => a - b);
  return rangeOf(Math.min(Math.max(0, start), 2 ** 32 - 1), Math.min(end - start || 1, 2 ** 32 - 1));
}

function drawRange(planner: Planner): Range {
  const { dice, world } = planner;
  const { regions } = world.registry!;
  const others = dice.chance(0.1)
    ? regions
    : [...held(planner), ...added(planner).map(({ first, count }) => rangeOf(first, count))];
  if (others.length > 0 && dice.chance(0.55)) return near(planner, dice.pick(others));
  const major = dice.chance(0.1) ? dice.pick([0, 0, 512, 4095]) : dice.pick(MAJORS);
  if (dice.chance(0.2))
    return { major, minor: MINORS - 1 - dice.below(3), count: dice.pick([1, 2, 3, 4, MINORS + 4]) };
  return {
    major,
    minor: dice.pick([0, 0, 1, 2, 255, 256]),
    count: dice.pick([0, 1, 1, 2, 3, 256, 256, MINORS]),
  };
}

function drawName(planner: Planner): string {
  const name = `r${planner.nextLabel()}`;
  return planner.dice.chance(0.08) ? name.padEnd(planner.dice.around(63), "n") : name;
}

function drawAllocation(planner: Planner): Call<"alloc_chrdev_region"> {
  const { dice } = planner;
  const minor = dice.chance(0.2) ? MINORS - dice.below(4) : dice.pick([0, 0, 1, 300]);
  return { op: "alloc_chrdev_region", minor, count: dice.pick([0, 1, 1, 3, 256]), name: drawName(planner) };
}

function drawRelease(planner: Planner): Call<"unregister_chrdev_region"> {
  const { dice } = planner;
  if (held(planner).length === 0 || dice.chance(0.3))
    return { op: "unregister_chrdev_region", ...drawRange(planner) };
  const { major, minor, count } = dice.pick(held(planner));
  const next = held(planner).find(
    (region) => minor + count === MINORS && region.major === major + 1 && region.minor === 0,
  );
  return { op: "unregister_chrdev_region", ...rangeOf(makeDevice(major, minor), count + (next?.count ?? 0)) };
}

function exhaust(planner: Planner): void {
  for (
    let count = planner.dice.pick([25, 25, 260]);
    count > 0 && planner.make({ op: "alloc_chrdev_region", minor: 0, count: 1, name: "x" });
    count--
  );
}

function makeNode(planner: Planner): void {
  const { dice, select, world } = planner;
  const { cdevs, regions } = world.registry!;
  const cdev = cdevs.length > 0 && dice.chance(0.85) ? dice.pick(cdevs) : undefined;
  const device = cdev
    ? cdev.first + dice.pick([0, 0, 0, 1, cdev.count - 1, cdev.count, -1])
    : makeDevice(drawRange(planner).major, dice.below(3));
  const { major, minor } = rangeOf(Math.min(Math.max(device, 0), 2 ** 32 - 1), 0);
  // Behind a reserved major is one of the target's own drivers.
  if (regions.some((region) => region.reserved && region.major === major)) return;
  planner.make({
    op: "mknod",
    path: pathOf(world, select.numbered(world.root)),
    type: "char",
    mode: "0666",
    major,
    minor,
  });
}

function someNode({ dice, world }: Planner): string {
  const names = [...world.root.entries.keys()];
  return `/${dice.pick(dice.chance(0.5) ? names.slice(-2) : names) ?? "n0"}`;
}

function openNode(planner: Planner): void {
  const fd = planner.nextLabel();
  if (!planner.make({ op: "open", path: someNode(planner), flags: ["RDWR"], fd })) return;
  planner.make({ op: "driver", fd });
  if (planner.world.files.size > MOST_OPEN || planner.dice.chance(0.5)) planner.make({ op: "close", fd });
}

const label = (planner: Planner): string => `d${planner.nextLabel()}`;

export const REGISTRY_MOVES: Move[] = [
  single("names", "register_chrdev_region", 10, (planner) => ({
    op: "register_chrdev_region",
    ...drawRange(planner),
    name: drawName(planner),
  })),
  single("names", "alloc_chrdev_region", 4, drawAllocation),
  single("names", "register_chrdev", 4, (planner) => ({
    op: "register_chrdev",
    major: planner.dice.chance(0.4) ? 0 : drawRange(planner).major,
    name: drawName(planner),
    driver: label(planner),
  })),
  single("names", "unregister_chrdev_region", 5, drawRelease),
  single("names", "unregister_chrdev", 3, (planner) => ({
    op: "unregister_chrdev",
    major: drawRelease(planner).major,
  })),
  single("names", "devices", 2, () => ({ op: "devices" })),
  single("names", "cdev_add", 6, (planner) => ({
    op: "cdev_add",
    driver: label(planner),
    ...drawRange(planner),
  })),
  single("names", "cdev_del", 4, (planner) => ({
    op: "cdev_del",
    driver: planner.dice.pick(added(planner))?.driver ?? "d0",
  })),
  scene(["names"], "mknod", 5, makeNode),
  scene(["names"], "open", 12, openNode),
  single("names", "close", 4, ({ select }) => ({ op: "close", fd: select.descriptor() })),
  single("names", "unlink", 1, (planner) => ({ op: "unlink", path: someNode(planner) })),
  single("files", "rename", 1, (planner) => ({
    op: "rename",
    old: someNode(planner),
    new: planner.dice.chance(0.5) ? someNode(planner) : `/m${planner.nextLabel()}`,
  })),
  single("files", "link", 1, (planner) => ({
    op: "link",
    old: someNode(planner),
    new: `/m${planner.nextLabel()}`,
  })),
  scene(["flags"], "alloc_chrdev_region", 0.7, exhaust),
];
