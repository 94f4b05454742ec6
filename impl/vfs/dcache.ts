import type { Dentry, Inode } from "./objects";
import { codeAt } from "./strings";

/** A name's hash starts from its directory, and mixes in each character. */
export const seedHash = (parent: Dentry): number => Math.imul(parent.id, 0x9e3779b1);
/** One round of FNV-1a. */
export const mixHash = (hash: number, code: number): number => Math.imul(hash ^ code, 0x01000193);

/**
 * A hash table of dentries, negative ones too, with the unused ones on an LRU list.
 * Nothing is freed while calls race, so walks take no references.
 */
export class DentryCache {
  /** Where the directories of the last deep path led. Whatever moves, drops or covers a directory clears it. */
  shortcut: { root: Dentry; prefix: string; dir: Dentry } | null = null;
  private buckets: (Dentry | null)[] = new Array(64).fill(null);
  private hashedCount = 0;
  private lastId = 0;
  /** The LRU list is a ring through this dentry. */
  private readonly ring: Dentry;
  private listedCount = 0;
  private readonly dying: Dentry[] = [];

  constructor(
    private readonly capacity: number,
    private readonly DentryClass: typeof Dentry,
  ) {
    this.ring = new DentryClass(0, "", null, null);
    this.ring.older = this.ring.newer = this.ring;
  }

  makeRoot(inode: Inode): Dentry {
    const root = new this.DentryClass(++this.lastId, "/", null, inode);
    inode.refs++;
    root.refs++;
    return root;
  }

  /** Finds the name at `path[start, end)` without making a string of it (`__d_lookup`). */
  find(parent: Dentry, path: string, start: number, end: number, hash: number): Dentry | null {
    const length = end - start;
    candidates: for (
      let dentry = this.buckets[this.bucketOf(hash)];
      dentry !== null;
      dentry = dentry.nextInBucket
    ) {
      const { name } = dentry;
      if (dentry.hash !== hash || dentry.parent !== parent || name.length !== length) continue;
      for (let i = 0; i < length; i++) if (codeAt(name, i) !== codeAt(path, start + i)) continue candidates;
      dentry.referenced = true;
      return dentry;
    }
    return null;
  }

  /** Caches what a lookup found, or that it found nothing (`d_add`). */
  add(parent: Dentry, name: string, hash: number, inode: Inode | null): Dentry {
    const dentry = this.makeUnhashed(parent, name, inode);
    this.hashIn(dentry, hash);
    this.list(dentry);
    return dentry;
  }

  /** A dentry that no lookup finds. The caller takes a reference at once. */
  makeUnhashed(parent: Dentry, name: string, inode: Inode | null): Dentry {
    if (inode !== null) inode.refs++;
    parent.refs++;
    return new this.DentryClass(++this.lastId, name, parent, inode);
  }

  /** Makes a negative dentry positive (`d_instantiate`). */
  instantiate(dentry: Dentry, inode: Inode): void {
    dentry.inode = inode;
    inode.refs++;
  }

  /** Takes the name out of the cache. Whoever holds the dentry keeps it, with its inode and parent (`d_drop`). */
  drop(dentry: Dentry): void {
    this.unhash(dentry);
    this.unlist(dentry);
    this.dying.push(dentry);
  }

  /** For a name that has been removed. With no other user, its dentry can stay as a negative one (`d_delete`). */
  forget(dentry: Dentry, isAlone: boolean): void {
    if (!isAlone || dentry.refs > 0 || dentry.inode!.isDir) return this.drop(dentry);
    dentry.inode!.release();
    dentry.inode = null;
  }

  /** `source` takes the place of `target`, with everything that is cached below it (`d_move`). */
  move(source: Dentry, target: Dentry): void {
    this.drop(target);
    this.place(source, target.parent, target.name, target.hash);
  }

  /** The two trade places (`d_exchange`). */
  exchange(first: Dentry, second: Dentry): void {
    const { parent, name, hash } = first;
    this.place(first, second.parent, second.name, second.hash);
    this.place(second, parent, name, hash);
  }

  hold(dentry: Dentry): void {
    dentry.refs++;
  }

  release(dentry: Dentry): void {
    if (--dentry.refs > 0) return;
    if (dentry.hashed) this.list(dentry);
    else this.dying.push(dentry);
  }

  /** Frees dropped dentries, and evicts unused ones down to `limit`. */
  settle(limit: number = this.capacity): void {
    for (;;) {
      if (this.dying.length > 0) this.free(this.dying.pop()!);
      else if (this.listedCount > limit) this.considerOldest();
      else return;
    }
  }

  entries(): Dentry[] {
    const all: Dentry[] = [];
    for (const first of this.buckets)
      for (let dentry = first; dentry; dentry = dentry.nextInBucket) all.push(dentry);
    return all;
  }

  /** A hit only marks its dentry, which then gets a second turn: cheaper than relinking on every lookup. */
  private considerOldest(): void {
    const oldest = this.ring.newer!;
    this.unlist(oldest);
    if (oldest.refs > 0) return;
    if (oldest.referenced) this.list(oldest);
    else this.drop(oldest);
    oldest.referenced = false;
  }

  private free(dentry: Dentry): void {
    if (dentry.refs !== 0) return;
    dentry.refs = -1;
    dentry.inode?.release();
    if (dentry.parent !== dentry) this.release(dentry.parent);
  }

  private place(dentry: Dentry, parent: Dentry, name: string, hash: number): void {
    this.unhash(dentry);
    parent.refs++;
    this.release(dentry.parent);
    dentry.parent = parent;
    dentry.name = name;
    this.hashIn(dentry, hash);
  }

  private bucketOf(hash: number): number {
    return (hash ^ (hash >>> 15)) & (this.buckets.length - 1);
  }

  private hashIn(dentry: Dentry, hash: number): void {
    if (++this.hashedCount > this.buckets.length) this.grow();
    dentry.hash = hash;
    dentry.hashed = true;
    this.chain(dentry);
  }

  private chain(dentry: Dentry): void {
    const bucket = this.bucketOf(dentry.hash);
    dentry.nextInBucket = this.buckets[bucket];
    this.buckets[bucket] = dentry;
  }

  private grow(): void {
    const all = this.entries();
    this.buckets = new Array(this.buckets.length * 4).fill(null);
    for (const dentry of all) this.chain(dentry);
  }

  private unhash(dentry: Dentry): void {
    if (!dentry.hashed) return;
    if (dentry.inode !== null && dentry.inode.isDir) this.shortcut = null;
    const bucket = this.bucketOf(dentry.hash);
    let before = this.buckets[bucket]!;
    if (before === dentry) this.buckets[bucket] = dentry.nextInBucket;
    else {
      while (before.nextInBucket !== dentry) before = before.nextInBucket!;
      before.nextInBucket = dentry.nextInBucket;
    }
    dentry.hashed = false;
    dentry.nextInBucket = null;
    this.hashedCount--;
  }

  private list(dentry: Dentry): void {
    if (dentry.newer !== null) return;
    dentry.older = this.ring.older;
    dentry.newer = this.ring;
    this.ring.older = this.ring.older!.newer = dentry;
    this.listedCount++;
  }

  private unlist(dentry: Dentry): void {
    if (dentry.newer === null) return;
    dentry.newer.older = dentry.older;
    dentry.older!.newer = dentry.newer;
    dentry.older = dentry.newer = null;
    this.listedCount--;
  }
}
