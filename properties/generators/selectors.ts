import { isDir, isNameless, isSpecial, type Link, type Node, type World } from "../../model/state";
import { nameLimit, PATH_MAX } from "../../model/walk";
import { pathOf, pathOfDir } from "../runner/paths";
import type { Dice } from "./dice";
import { nameOfBytes } from "./names";
import type { Style } from "./style";

export type Filter = (node: Node) => boolean;

export const anything: Filter = () => true;
export const aFile: Filter = (node) => node.kind === "file";
export const anEmptyDir: Filter = (node) => isDir(node) && node.entries.size === 0;
export const aFullDir: Filter = (node) => node.entries.size > 0;
export const aSymlink: Filter = (node) => node.kind === "symlink";

const NOT_OPEN = 99_999;
const CROWD = 16;

const isNamed = (node: Node): boolean =>
  node.volume.attached &&
  (node.links.length > 0 || (node === node.volume.root && node.volume.covers !== undefined));

/** Choosing a sort first gives the rare ones their turn. */
const SORTS: Filter[] = [
  aFile,
  aFile,
  anEmptyDir,
  aFullDir,
  aSymlink,
  isSpecial,
  (node) => node.links.length > 1,
  anything,
];

/** Choices such as "an existing directory" or "a fresh name beside it", resolved against the model. */
export class Selectors {
  /** The dirfd that goes with the path last spelt. */
  dirfd: number | undefined;
  private focusDir: Node;
  private focusNode: Node;
  private serial = 0;

  constructor(
    private readonly world: World,
    private readonly dice: Dice,
    private readonly style: Style,
  ) {
    this.focusDir = this.focusNode = world.root;
  }

  focusOn(dir: Node, node: Node): void {
    if (isDir(dir)) this.focusDir = dir;
    if (node.kind !== "absent") this.focusNode = node;
  }

  /** An object that has a name, and fits the filter if one can be found. */
  node(filter: Filter): Node {
    const { dice, style, world } = this;
    const isCareless = filter === anything || dice.chance(style.careless);
    if (dice.chance(style.focus) && isNamed(this.focusNode) && (isCareless || filter(this.focusNode)))
      return this.focusNode;
    if (dice.chance(0.02)) return world.root;
    return this.find(isCareless ? dice.pick(SORTS) : filter) ?? this.find(anything) ?? world.root;
  }

  /** Starts near the oldest objects half of the time, so that a crowd made in bulk does not drown them. */
  private find(filter: Filter): Node | undefined {
    const { dice, world } = this;
    const nodes = world.nodes!;
    const start = dice.below(nodes.length > CROWD && dice.chance(0.5) ? CROWD : nodes.length);
    for (let i = 0; i < nodes.length; i++) {
      const node = nodes[(start + i) % nodes.length];
      if (filter(node) && isNamed(node) && node !== world.root) return node;
    }
  }

  dir(): Node {
    if (this.dice.chance(this.style.focus)) return this.focusDir;
    return (this.dice.chance(0.3) ? undefined : this.find(isDir)) ?? this.world.root;
  }

  placeOf(node: Node): Link {
    if (node.links.length > 0) return this.dice.pick(node.links);
    const { covers } = node.volume;
    return covers && node === node.volume.root && node !== this.world.root
      ? this.placeOf(covers)
      : { dir: node, name: "." };
  }

  existing(filter: Filter = anything): Link {
    return this.dice.chance(this.style.careless / 2) ? this.fresh() : this.placeOf(this.node(filter));
  }

  fresh(dir: Node = this.dir()): Link {
    for (let tries = 0; tries < 3; tries++) {
      const name = this.dice.pick(this.style.names);
      if (!dir.entries.has(name)) return { dir, name };
    }
    return this.numbered(dir);
  }

  numbered(dir: Node): Link {
    return { dir, name: `n${++this.serial}` };
  }

  /** Mostly free. */
  vacancy(): Link {
    return this.dice.chance(this.style.careless) ? this.existing() : this.fresh();
  }

  /** A descriptor's label; now and then one that is not open. */
  descriptor(filter: Filter = anything): number {
    const { dice, world } = this;
    if (world.files.size === 0 || dice.chance(0.02)) return NOT_OPEN;
    const open = [...world.files.keys()];
    for (let tries = 0; tries < 3; tries++) {
      const fd = dice.chance(this.style.focus) ? open[open.length - 1] : dice.pick(open);
      if (filter(world.files.get(fd)!.node)) return fd;
    }
    return dice.pick(open);
  }

  /** A path to the place, and with `at` perhaps a dirfd for it. */
  spell(place: Link, at = false): string {
    const { dice, style } = this;
    this.dirfd = undefined;
    const path = dice.chance(style.relative)
      ? this.relative(place, at)
      : place.name === "." && place.dir === this.world.root
        ? "/"
        : pathOf(this.world, place);
    return dice.chance(style.oddSpelling) ? this.disguise(path, place) : path;
  }

  /** A way from the directory `from` to the place, climbing as far as needed. */
  route(from: Node, { dir, name }: Link): string {
    const target = `${pathOfDir(this.world, dir)}/`;
    let climb = "";
    for (let at = from, base; ; at = at.parent, climb += "../") {
      if (at === dir) return climb + name;
      if (!isNameless(at) && target.startsWith((base = `${pathOfDir(this.world, at)}/`)))
        return climb + target.slice(base.length) + name;
      if (at.parent === at) return `${climb}../${name}`;
    }
  }

  private relative(place: Link, at: boolean): string {
    const { dice, world } = this;
    if (at && (world.files.size > 0 ? dice.chance(0.6) : dice.chance(0.01)))
      this.dirfd = this.descriptor(isDir);
    if (world.files.get(this.dirfd!)?.node.kind === "file" && dice.chance(0.9)) this.dirfd = undefined;
    const start = world.files.get(this.dirfd!)?.node ?? world.cwd;
    // Names right in the starting directory are the only way into one that is removed, covered or outside the root.
    return !isDir(start) || dice.chance(isNameless(start) || start.mounted ? 0.5 : 0.08)
      ? dice.pick([place.name, place.name, place.name, ".", ".."])
      : this.route(start, place);
  }

  private disguise(path: string, { dir, name }: Link): string {
    const { dice } = this;
    const parent = path.slice(0, Math.max(0, path.length - name.length));
    switch (dice.below(18)) {
      case 0:
      case 1:
      case 2:
        return `${path}/`;
      case 3:
        return dice.chance(0.5) ? `${path}//` : path.replaceAll("/", "//");
      case 4:
        return `${parent}./${name}`;
      case 5:
        return `${path}/.`;
      case 6:
        return `${path}/..`;
      case 7:
        return `${parent}${dice.pick(this.style.names)}/../${name}`;
      case 8:
        return dice.pick([`/..${path}`, "/", "/", "", ".", ".."]);
      case 9:
      case 10:
        return `${path}/${dice.pick(this.style.names)}`;
      case 11:
      case 13:
        return (
          parent +
          nameOfBytes(nameLimit(dir) + dice.pick([-1, 0, 1, 1]), 1 + dice.below(4)) +
          dice.pick(["", "", "", "/a"])
        );
      case 12:
        return this.padded(parent, name, dice.around(dice.pick([PATH_MAX, PATH_MAX, 1024])));
      default:
        return this.throughSymlink(name);
    }
  }

  private padded(parent: string, name: string, bytes: number): string {
    const missing = Math.max(0, bytes - Buffer.byteLength(parent + name) - 2);
    return `${parent}./${this.dice.chance(0.8) ? "/".repeat(missing) : "./".repeat(missing >> 1) + "/".repeat(missing & 1)}${name}`;
  }

  private throughSymlink(name: string): string {
    const link = pathOf(this.world, this.placeOf(this.node(aSymlink)));
    return `${link}/${this.dice.pick([name, name, this.dice.pick(this.style.names), `../${name}`, ""])}`;
  }
}
