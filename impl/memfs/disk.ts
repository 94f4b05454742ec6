import { APPEND_ONLY, IMMUTABLE, type Inode, InodeExtras, type SuperBlock, type Time } from "../vfs/objects";
import { attach, directory, makeDirectory } from "./memfs";
import { Pages } from "./pages";

/** An inode as it was last written. Entries name other records by the inode that they were written from. */
export interface InodeRecord {
  mode: number;
  uid: number;
  gid: number;
  size: number;
  flags: number;
  atime: Time;
  mtime: Time;
  ctime: number;
  extras: InodeExtras | null;
  /** A directory's entries, a symlink's target, or a file's pages. */
  data: Map<string, Inode> | string | Pages | null;
}

const copyOf = (extras: InodeExtras | null): InodeExtras | null =>
  extras &&
  Object.assign(new InodeExtras(), extras, { cdev: null, xattrs: extras.xattrs && new Map(extras.xattrs) });

/** What survives a crash of one memfs. Nothing reaches it unless it is synced. */
export class Disk {
  protected readonly records = new WeakMap<Inode, InodeRecord>();

  /** `isLoaded` says that the tree came from another disk, and so is on this one already. */
  constructor(
    protected readonly root: Inode,
    isLoaded: boolean,
  ) {
    if (isLoaded) this.syncAll();
  }

  /** `fsync`. A directory's new entries need something to name, so their objects are written without data. */
  sync(inode: Inode): void {
    const record = this.write(inode);
    if (!(record.data instanceof Map)) return;
    for (const child of record.data.values())
      if (!this.records.has(child) && (child.isDir || child.data instanceof Pages))
        this.records.set(child, { ...this.describe(child), size: 0, data: null });
      else if (!this.records.has(child)) this.write(child);
  }

  /** `sync_filesystem`. */
  syncAll(): void {
    const inodes = new Set([this.root]);
    for (const inode of inodes) {
      const { data } = this.write(inode);
      if (data instanceof Map) for (const child of data.values()) inodes.add(child);
    }
  }

  /**
   * Fills a new superblock with what was written, and counts the links again. A directory that moved
   * may be named by its old parent and its new one. Each then gets a copy, which is empty if it is its own ancestor.
   */
  load(sb: SuperBlock): void {
    const files = new Map<Inode, Inode>();
    const pending: Place[] = [{ inode: sb.rootInode, from: this.root }];
    for (const place of pending) {
      const record = this.records.get(place.from);
      if (!record) continue;
      const { data, extras, ...status } = record;
      const { inode } = place;
      if (!(data instanceof Map))
        inode.data = inode.isDir ? inode.data : data instanceof Pages ? data.copy() : data;
      else if (!isOwnAncestor(place))
        for (const [name, from] of data) {
          const linked = files.get(from);
          const child = linked ?? (from.isDir ? makeDirectory(sb, from.mode, inode) : sb.newInode(from.mode));
          attach(inode, name, child);
          if (linked || from.isDir) (linked ?? inode).nlink++;
          if (!from.isDir) files.set(from, child);
          if (!linked) pending.push({ inode: child, from, parent: place });
        }
      Object.assign(inode, status, { extras: copyOf(extras) });
    }
  }

  protected describe({ mode, uid, gid, size, flags, atime, mtime, ctime, extras }: Inode): InodeRecord {
    return {
      mode,
      uid,
      gid,
      size,
      flags: flags & (IMMUTABLE | APPEND_ONLY),
      atime,
      mtime,
      ctime,
      extras: copyOf(extras),
      data: null,
    };
  }

  protected write(inode: Inode): InodeRecord {
    const record = this.describe(inode);
    const entries = inode.isDir && directory(inode);
    if (entries) record.data = new Map(entries.keys().map((name) => [name, entries.get(name)!]));
    else record.data = inode.data instanceof Pages ? inode.data.copy() : (inode.data as string | null);
    this.records.set(inode, record);
    return record;
  }
}

/** A new inode, and the one whose record it is to get. */
interface Place {
  inode: Inode;
  from: Inode;
  parent?: Place;
}

function isOwnAncestor({ from, parent }: Place): boolean {
  for (let above = parent; above; above = above.parent) if (above.from === from) return true;
  return false;
}
