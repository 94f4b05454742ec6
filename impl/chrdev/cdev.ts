import type { InodeExtras } from "../vfs/objects";
import type { FileOperations } from "../vfs/operations";

/** A driver's file operations, and the device numbers that reach them. */
export class Cdev {
  first = 0;
  count = 0;
  /** One for its owner until it is deleted, and one for each open file. */
  refs = 1;
  freed = false;
  /** The inodes that have cached it. */
  readonly inodes: InodeExtras[] = [];

  constructor(readonly ops: FileOperations) {}
}
