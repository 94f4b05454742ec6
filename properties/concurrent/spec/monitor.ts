import type { Steps } from "../../../explorer";
import { entryOf } from "../../../impl/calls/rename";
import type { Kernel } from "../../../impl/kernel";
import { audit, countEntries } from "../../../impl/vfs/audit";
import { type CallLocks, LockTable, RENAME_MUTEX } from "../../../impl/vfs/locking";
import { type Dentry, type Inode, ORPHAN, type SuperBlock } from "../../../impl/vfs/objects";
import type { Entry } from "../../../impl/vfs/operations";
import { CONCURRENT_RULES as RULES } from "../../../model/concurrent-rules";
import { quote } from "../../../traces/print";
import { ViolationError } from "./violation";

/** A rename that holds all its locks, so that nothing else can change its entries. */
interface Move {
  from: Entry;
  to: Entry;
  exchanges: boolean;
}

type Watched = new (monitor: Monitor) => CallLocks;

const watchedClasses = new Map<typeof CallLocks, Watched>();

function watched(Locks: typeof CallLocks): Watched {
  const known = watchedClasses.get(Locks);
  if (known) return known;
  class WatchedLocks extends Locks {
    constructor(private readonly monitor: Monitor) {
      super(monitor.table);
    }

    override *lockRenamed(source: Dentry, target: Dentry, exchanges: boolean): Steps {
      const move = { from: entryOf(source), to: entryOf(target), exchanges };
      yield* super.lockRenamed(source, target, exchanges);
      this.monitor.moves.set(this, move);
    }

    override releaseAll(): Steps {
      const move = this.monitor.moves.get(this);
      if (move) checkMove(move);
      this.monitor.moves.delete(this);
      return super.releaseAll();
    }
  }
  watchedClasses.set(Locks, WatchedLocks);
  return WatchedLocks;
}

const holder = ({ dir, name }: Entry): Inode | null => dir.sb.inodeOps.lookup(dir, name);

function checkMove({ from, to, exchanges }: Move): void {
  const [atSource, atTarget] = [holder(from), holder(to)];
  if (atTarget !== to.inode && atTarget !== from.inode) {
    const state = atTarget ? "holds neither the old object nor the new" : "is missing";
    throw new ViolationError(
      RULES.replacedName,
      `The name ${quote(to.name)} ${state} while it is being replaced.`,
    );
  }
  if (exchanges && atSource !== (atTarget === to.inode ? from : to).inode)
    throw new ViolationError(
      RULES.exchange,
      `The exchange of ${quote(from.name)} and ${quote(to.name)} is half done.`,
    );
}

/** Holds one execution of the implementation to its invariants. */
export class Monitor {
  readonly table = new LockTable();
  readonly moves = new Map<CallLocks, Move>();
  /** Every directory seen so far, since a loop cannot be found from the root. */
  private readonly directories = new Set<Inode>();
  private checkedAt = 0;

  /** Every state of a staged rename is one that a crash could leave on the disk. */
  constructor(
    private readonly kernel: Kernel,
    private readonly isStaged: boolean,
  ) {
    // The explorer reduces best when locks exist before the threads start.
    for (const sb of kernel.superBlocks) {
      this.table.of(sb, () => RENAME_MUTEX);
      this.makeLocks(sb.rootInode, sb.mount!.point ? `(${sb.mount!.point.name})` : "");
    }
  }

  /** The locks for one call. */
  newLocks(): CallLocks {
    return new (watched(this.kernel.parts.CallLocks))(this);
  }

  checkStep(): void {
    if (this.checkedAt === this.table.writes) return;
    this.checkedAt = this.table.writes;
    for (const move of this.moves.values()) checkMove(move);
    this.checkAncestry();
    for (const sb of this.kernel.superBlocks) this.checkTree(sb);
  }

  checkAtRest(): void {
    const faults = audit(this.kernel);
    if (faults.length > 0)
      throw new ViolationError(RULES.atRest, `Once every call has returned, ${faults.join(", and ")}.`);
  }

  private makeLocks(inode: Inode, path: string): void {
    this.table.of(inode, () => path || "/");
    if (!inode.isDir || this.directories.has(inode)) return;
    this.directories.add(inode);
    const { inodeOps } = inode.sb;
    for (const name of inodeOps.list(inode)) this.makeLocks(inodeOps.lookup(inode, name)!, `${path}/${name}`);
  }

  private checkAncestry(): void {
    for (const dir of this.directories) {
      const { inodeOps, rootInode, inodeCount } = dir.sb;
      for (let at = dir, depth = 0; at !== rootInode && !(at.flags & ORPHAN); at = inodeOps.parent(at))
        if (++depth > inodeCount)
          throw new ViolationError(RULES.loop, "Directories have formed a loop, cut off from the root.");
    }
  }

  private checkTree(sb: SuperBlock): void {
    const counts = countEntries(sb);
    for (const inode of counts.keys())
      if (inode.flags & ORPHAN)
        throw new ViolationError(RULES.orphan, "An inode that was removed has a name again.");
    for (const [inode, entries] of counts) {
      if (inode.isDir) this.directories.add(inode);
      if (inode.nlink < entries)
        throw new ViolationError(
          RULES.linkCount,
          `A crash now would leave a link count of ${inode.nlink} for ${entries} entries.`,
        );
    }
    // What a staged rename replaces loses its entry a write before its count, which fsck can repair.
    const replaced = [...this.moves.values()].map(({ to }) => to.inode);
    const inTransit = replaced.filter(
      (inode) => this.isStaged && inode?.sb === sb && inode.nlink > 0 && !counts.has(inode),
    );
    if (counts.size + sb.orphanCount + inTransit.length < sb.inodeCount)
      throw new ViolationError(RULES.orphan, "An inode with links cannot be reached from the root.");
  }
}
