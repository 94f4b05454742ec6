import { isDir, type Node } from "../../model/state";

interface Change {
  /** The innermost possible symlink on its path. */
  through: Node | undefined;
  clock: number;
}

/**
 * What a log uses as a directory may be a symlink that was there before. Then one place has two
 * paths, and a change made by one of them shows by the other.
 */
export class Aliases {
  private readonly suspects = new WeakSet<Node>();
  /** The latest change, and the latest one that went another way. */
  private changes: Change[] = [];

  suspect(dir: Node): void {
    this.suspects.add(dir);
  }

  /** The log has shown that it is a real directory. */
  clear(dir: Node): void {
    this.suspects.delete(dir);
  }

  /** Notes a change in or to `node`, at this time on the model's clock. */
  changed(node: Node, clock: number): void {
    const through = this.suspectAbove(node);
    const other = this.changes.find((change) => change.through !== through);
    this.changes = [{ through, clock }, ...(other ? [other] : [])];
  }

  /** Whether a change by another path may have reached `node` since that time. */
  mayHaveChanged(node: Node, since: number): boolean {
    const own = this.suspectAbove(node);
    return this.changes.some(({ through, clock }) => through !== own && clock >= since);
  }

  private suspectAbove(node: Node): Node | undefined {
    let at = isDir(node) ? node : (node.links[0]?.dir ?? node);
    while (!this.suspects.has(at) && at.parent !== at) at = at.parent;
    return this.suspects.has(at) ? at : undefined;
  }
}
