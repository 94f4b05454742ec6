import { type Footprint, NO_FOOTPRINT, reading, writing } from "../../../explorer/footprint";
import { Dentry, Inode } from "../../../impl/vfs/objects";
import type { Guards } from "./guards";
import { type Field, type Observer, type Traced, tracing, untraced } from "./traced-parts";

// Each object has a block of locations: its fields, then these, then one for each hash of a name.
const BLOCK = 1024;
/** A file's data, or a directory's entries and parent. */
const CONTENT = 32;
/** Extended attributes and ACLs. */
const ATTRIBUTES = 33;
/** The link count and the entries that name an inode. An invariant compares them, so they change in one order. */
const LINKS = 34;
const FIRST_NAME = 64;

// The first block is the kernel's own, and its names are descriptors.
/** Which directory is in which. The check for loops must see its changes in every order. */
const ANCESTRY = 0;
/** Their order is that of creation, and decides the order of locks. */
const INODE_NUMBERS = 1;
/** The registry, its cdevs and their drivers. */
const DEVICES = 2;

const locationOf = (object: object, offset: number): number => (object as Traced).serial * BLOCK + offset;

function offsetOf(name: string): number {
  let hash = 0;
  for (let i = 0; i < name.length; i++) hash = (31 * hash + name.charCodeAt(i)) % (BLOCK - FIRST_NAME);
  return FIRST_NAME + hash;
}

/** What an inode keeps behind a pointer, where it changes with no store to a field. */
interface Snapshot {
  parent: Inode | undefined;
  entries: [name: string, inode: Inode][];
  attributes: unknown[];
}

function snapshotOf(inode: Inode): Snapshot {
  const { inodeOps } = inode.sb;
  const { extras } = inode;
  const hasEntries = inode.isDir && inode.data !== null;
  return {
    parent: hasEntries ? inodeOps.parent(inode) : undefined,
    entries: hasEntries ? inodeOps.list(inode).map((name) => [name, inodeOps.lookup(inode, name)!]) : [],
    attributes: [
      extras?.accessAcl ?? null,
      extras?.defaultAcl ?? null,
      ...[...(extras?.xattrs ?? [])].flat(),
    ],
  };
}

const missingFrom = ({ entries }: Snapshot, other: Snapshot): Snapshot["entries"] =>
  other.entries.filter(([name, inode]) => !entries.some((entry) => entry[0] === name && entry[1] === inode));

/** Turns the accesses of each step into its footprint, and has the guards check each against its lock. */
export class Recorder implements Observer {
  private touched: number[] = [];
  /** Objects up to this one were made before the step. No other thread can have seen the rest. */
  private lastOld = tracing.serials;
  private hasInodeChanged = false;
  private readonly snapshots = new Map<Inode, Snapshot>();
  /** The inodes to compare with their snapshots once the step ends. */
  private readonly suspects = new Set<Inode>();

  /** `needsNoLock` tells of an inode that Linux, too, changes unlocked just now. */
  constructor(
    private readonly guards: Guards,
    private readonly needsNoLock: (inode: Inode) => boolean,
  ) {}

  /** Gives the footprint of the step that has just ended. */
  endStep(): Footprint {
    if (this.suspects.size > 0) {
      untraced(() => this.suspects.forEach((inode) => this.compare(inode)));
      this.suspects.clear();
    }
    this.lastOld = tracing.serials;
    const { touched } = this;
    if (touched.length === 0) return NO_FOOTPRINT;
    this.touched = [];
    return touched;
  }

  /** Whether any inode has changed since this was last asked. */
  takeInodeChange(): boolean {
    const { hasInodeChanged } = this;
    this.hasInodeChanged = false;
    return hasInodeChanged;
  }

  made(object: Traced): void {
    if (!(object instanceof Inode)) return;
    this.note(writing(INODE_NUMBERS));
    this.hasInodeChanged = true;
  }

  read(object: Traced, { name, index }: Field): void {
    if (object.serial > this.lastOld) return;
    if (name !== "data" && name !== "extras") return this.note(reading(locationOf(object, index)));
    this.note(reading(locationOf(object, name === "data" ? CONTENT : ATTRIBUTES)));
    if (object instanceof Inode) this.suspect(object);
  }

  wrote(object: Traced, field: Field): void {
    if (object instanceof Dentry) this.wroteDentry(object, field);
    else if (object.serial > this.lastOld) return;
    else if (object instanceof Inode) this.wroteInode(object, field);
    else this.note(writing(locationOf(object, field.index)));
  }

  searchedCache(dir: Dentry, name: string): void {
    this.note(reading(locationOf(dir, offsetOf(name))));
  }

  readEntries(dir: Inode): void {
    this.guards.requireInodeLock(dir, "shared", "reads the entries of");
  }

  usedDescriptor(fd: number, writes: boolean): void {
    this.note((writes ? writing : reading)(offsetOf(String(fd))));
  }

  usedRegistry(): void {
    this.usedDevices();
    this.guards.requireRegistryLock();
  }

  /** Cdevs and drivers keep state that is not traced, so whoever may have changed it says so. */
  usedDevices(): void {
    this.note(writing(DEVICES));
  }

  private note(access: number): void {
    if (!this.touched.includes(access)) this.touched.push(access);
  }

  private suspect(inode: Inode): void {
    if (!this.snapshots.has(inode))
      this.snapshots.set(
        inode,
        untraced(() => snapshotOf(inode)),
      );
    this.suspects.add(inode);
  }

  private changed(inode: Inode, offset: number, what: string): void {
    this.note(writing(locationOf(inode, offset)));
    this.hasInodeChanged = true;
    if (!this.needsNoLock(inode)) this.guards.requireInodeLock(inode, "exclusive", `changes the ${what} of`);
  }

  private wroteInode(inode: Inode, { name, index }: Field): void {
    this.suspect(inode);
    // Extras are made on first use, even by a reader.
    if (name === "extras") return;
    // A file's pages change in place, but never without its mtime.
    if (name === "data" || name === "mtime") return this.changed(inode, CONTENT, "content");
    this.changed(inode, index, name);
    if (name === "nlink") this.note(writing(locationOf(inode, LINKS)));
  }

  private wroteDentry(dentry: Dentry & Traced, { name, index }: Field): void {
    const isNew = dentry.serial > this.lastOld;
    // All that others can see of a new dentry is that it enters the cache.
    if (isNew && !(name === "hashed" && dentry.hashed)) return;
    const dir = dentry.parent.inode!;
    this.note(writing(locationOf(dentry, index)));
    if (name === "hashed") this.note(writing(locationOf(dentry.parent, offsetOf(dentry.name))));
    if (name === "parent") this.guards.requireRenameMutex(dir.sb);
    this.guards.requireInodeLock(dir, isNew ? "shared" : "exclusive", "changes a cached name of");
  }

  private compare(inode: Inode): void {
    const [before, after] = [this.snapshots.get(inode)!, snapshotOf(inode)];
    this.snapshots.set(inode, after);
    for (const [, named] of [...missingFrom(before, after), ...missingFrom(after, before)]) {
      this.changed(inode, CONTENT, "entries");
      this.note(writing(locationOf(named, LINKS)));
    }
    if (before.parent !== after.parent) {
      this.changed(inode, CONTENT, "parent");
      this.note(writing(ANCESTRY));
    }
    const { attributes } = after;
    if (
      attributes.length !== before.attributes.length ||
      attributes.some((value, i) => value !== before.attributes[i])
    )
      this.changed(inode, ATTRIBUTES, "attributes");
  }
}
