import type { Lock, Step } from "../../explorer";
import { newCell } from "../../explorer/cell";
import { newLock } from "../../explorer/lock";
import type { Mutex } from "../locks/mutex";
import type { Inode, SuperBlock } from "./objects";

/** A lock that takes one step, or the Linux mutex with all of its own. */
export type KernelLock = Lock | Mutex;

/** How the steps and mutexes of an execution are made. */
export interface LockOptions {
  /** Every two steps conflict unless both only read. Otherwise whoever runs the kernel must trace what each touches. */
  hasSingleCell: boolean;
  /** Makes the rename mutexes and the registry's lock. */
  newMutex(name: string): KernelLock;
}

/** The locks of one concurrent execution. A kernel that runs alone has none. */
export class LockTable {
  /** Linux's `chrdevs_lock`. */
  readonly registry: KernelLock;
  /** The first violation of the lock order, whether or not it led to a deadlock. */
  orderViolation: string | undefined;
  private readonly memory = newCell("memory", 0);
  private readonly inodeLocks = new Map<Inode, Lock>();
  private readonly renameMutexes = new Map<SuperBlock, KernelLock>();

  constructor(private readonly options: LockOptions) {
    this.registry = options.newMutex("registry");
  }

  /** A point at which other threads may run, before code that touches the kernel's memory. */
  step(label: string, mayWrite: boolean): Step {
    return mayWrite && this.options.hasSingleCell ? this.memory.write(0, label) : this.memory.read(label);
  }

  /** Linux's `i_rwsem`, made on first use. */
  inodeLock(inode: Inode, name: () => string): Lock {
    let lock = this.inodeLocks.get(inode);
    if (!lock) this.inodeLocks.set(inode, (lock = newLock(name())));
    return lock;
  }

  /** Linux's `s_vfs_rename_mutex`, made on first use. */
  renameMutex(sb: SuperBlock): KernelLock {
    let lock = this.renameMutexes.get(sb);
    if (!lock) this.renameMutexes.set(sb, (lock = this.options.newMutex("rename mutex")));
    return lock;
  }
}
