import { type Lock, newCell, newLock, type Steps } from "../../explorer";
import type { Use } from "../calls/handler";
import type { Dentry, Inode, SuperBlock } from "./objects";
import type { PathWalk } from "./path-walk";

function pathOf(dentry: Dentry): string {
  const names: string[] = [];
  const seen = new Set<Dentry>();
  for (let at = dentry; at.parent !== at && !seen.has(at); at = at.parent) {
    seen.add(at);
    names.unshift(at.name);
  }
  return `/${names.join("/")}`;
}

/** The label of each call's first step. */
export const BEGIN = "begin";
export const RENAME_MUTEX = "rename mutex";

/** The locks of one concurrent execution. A kernel that runs alone has none. */
export class LockTable {
  /**
   * Stands for all of the kernel's memory. Code touches that memory only right after a step on
   * this cell, so the explorer can never take two conflicting steps for independent ones.
   */
  readonly memory = newCell("memory", 0);
  readonly registry = newLock("registry");
  /** Counts the steps on `memory`. */
  time = 0;
  /** Counts those that may have changed it. */
  writes = 0;
  /** The first breach of the lock order, whether or not it led to a deadlock. */
  disorder: string | undefined;
  private readonly locks = new Map<Inode | SuperBlock, Lock>();

  of(owner: Inode | SuperBlock, name: () => string): Lock {
    let lock = this.locks.get(owner);
    if (!lock) this.locks.set(owner, (lock = newLock(name())));
    return lock;
  }
}

interface Held {
  lock: Lock;
  shared: boolean;
  dentry?: Dentry;
}

/** Linux's locking protocol, for one call. Each method that takes a lock ends on a step that may touch memory. */
export class CallLocks {
  /** When the call first and last touched memory. */
  start = 0;
  end = 0;
  private readonly held: Held[] = [];
  private holdsRenameMutex = false;
  private hasJustBegun = false;

  constructor(protected readonly table: LockTable) {}

  /** The first name of a walk is looked up in this step too, which saves executions that differ in nothing. */
  *begin(): Steps {
    yield* this.read(BEGIN);
    this.hasJustBegun = true;
  }

  *read(label: string): Steps {
    yield this.table.memory.read(label);
    this.stamp();
  }

  *write(label: string): Steps {
    yield this.table.memory.write(0, label);
    this.table.writes++;
    this.stamp();
  }

  /** Cache hits take no lock. A miss shares the directory's, so it waits out a change in progress. */
  *walk(walk: PathWalk): Steps {
    while (!walk.done) {
      if (this.hasJustBegun) this.hasJustBegun = false;
      else yield* this.read(`look in ${walk.dir.name}`);
      if (walk.step(false)) continue;
      const creates = walk.mayCreate;
      yield* this.lockInode(walk.dir, !creates);
      yield* this.write("look up");
      walk.step(true);
      if (walk.done && walk.found.inode === null) return;
      yield* this.releaseAll();
      if (walk.done) yield* this.read("end the walk");
    }
  }

  *use(dentry: Dentry, use: Use): Steps {
    if (use !== "peek") yield* this.lockInode(dentry, use === "read");
    yield* use === "change" ? this.write("commit") : this.read("commit");
  }

  *lockParent(dir: Dentry): Steps {
    yield* this.lockInode(dir);
    yield* this.write("look up");
  }

  *lockChild(child: Dentry): Steps {
    yield* this.lockInode(child);
    yield* this.write("commit");
  }

  /** Only a rename across directories changes ancestry, so under the rename mutex it can be trusted. */
  *lockParents(from: Dentry, to: Dentry): Steps {
    if (from !== to) {
      yield* this.lockRenameMutex(from.inode!.sb);
      yield* this.read("order the parents");
    }
    for (const parent of this.orderParents(from, to)) yield* this.lockInode(parent);
    yield* this.write("look up");
  }

  *lockRenamed(source: Dentry, target: Dentry, exchanges: boolean): Steps {
    const directories = this.subdirectoriesToLock(source, target, exchanges);
    const others = [source, target]
      .filter(({ inode }) => inode && !inode.isDir)
      .sort((a, b) => a.inode!.ino - b.inode!.ino);
    for (const child of [...directories, ...others]) yield* this.lockInode(child);
    yield* this.write("commit");
  }

  *underRegistryLock(label: string): Steps {
    yield* this.releaseAll();
    yield* this.acquire({ lock: this.table.registry, shared: false });
    yield* this.write(label);
  }

  *releaseAll(): Steps {
    for (let last; (last = this.held.pop());)
      yield last.shared ? last.lock.releaseShared() : last.lock.release();
    this.holdsRenameMutex = false;
  }

  protected *lockRenameMutex(sb: SuperBlock): Steps {
    yield* this.acquire({ lock: this.table.of(sb, () => RENAME_MUTEX), shared: false });
    this.holdsRenameMutex = true;
  }

  protected orderParents(from: Dentry, to: Dentry): Dentry[] {
    if (from === to) return [from];
    return from.isBelow(to) ? [to, from] : [from, to];
  }

  /** Those that change parent or are replaced, the source first. */
  protected subdirectoriesToLock(source: Dentry, target: Dentry, exchanges: boolean): Dentry[] {
    const crosses = source.parent !== target.parent;
    return [
      ...(source.inode!.isDir && crosses ? [source] : []),
      ...(target.inode?.isDir && (crosses || !exchanges) ? [target] : []),
    ];
  }

  protected *lockInode(dentry: Dentry, shared = false): Steps {
    const lock = this.table.of(dentry.inode!, () => pathOf(dentry));
    const outOfOrder = this.held.find((held) => held.dentry && !this.mayFollow(held.dentry, dentry));
    if (outOfOrder) this.table.disorder ??= `${lock.name} is locked after ${outOfOrder.lock.name}`;
    yield* this.acquire({ lock, shared, dentry });
  }

  /** Directories come before other files, which go by number; two directories need a rank that cannot change. */
  private mayFollow(earlier: Dentry, later: Dentry): boolean {
    const first = earlier.inode!;
    const second = later.inode!;
    if (!first.isDir) return !second.isDir && first.ino < second.ino;
    if (!second.isDir || later.parent === earlier) return true;
    return this.holdsRenameMutex && !earlier.isBelow(later);
  }

  private *acquire(held: Held): Steps {
    yield held.shared ? held.lock.acquireShared() : held.lock.acquire();
    this.held.push(held);
  }

  private stamp(): void {
    this.hasJustBegun = false;
    this.end = ++this.table.time;
    this.start ||= this.end;
  }
}
