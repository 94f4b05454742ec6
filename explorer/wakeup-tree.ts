import { type Access, eitherWrites, objectOf, type Sequence, threadOf } from "./access";

/** A run of steps that a later execution must take, and the ways to go on after it. */
interface Branch {
  readonly steps: Access[];
  /** Objects numbered from here up were made after the branching point, so their numbers say nothing. */
  readonly horizon: number;
  children: Tree;
}

/** The ways to go on from one state. */
export type Tree = Branch[];

/**
 * What is left to run from each state of a search, as whole sequences, so that no execution is
 * redundant. They can grow as fast as the number of executions.
 */
export class WakeupTrees {
  /** True once they may have lost something. */
  broken = false;

  constructor(private room: number) {}

  /** Sees to it that the sequence, which it consumes, is covered from the state that has this tree. */
  add(root: Tree, asleep: readonly Access[], sequence: Sequence, horizon: number): void {
    for (const sleeper of asleep) if (sequence.canBeLedBy(sleeper)) return;
    let tree = root;
    for (let branch; (branch = this.enter(tree, sequence)); tree = branch.children) {
      const { steps } = branch;
      let followed = 1;
      while (followed < steps.length && this.follow(steps[followed], branch.horizon, sequence)) followed++;
      if (sequence.isEmpty || (followed === steps.length && branch.children.length === 0)) return;
      if (followed === steps.length) continue;
      branch.children = [
        { steps: steps.splice(followed), horizon: branch.horizon, children: branch.children },
      ];
    }
    const steps = sequence.toArray();
    tree.push({ steps, horizon, children: [] });
    this.room -= steps.length;
    if (this.room < 0) this.broken = true;
  }

  /** Removes the tree's first step, and gives what is to follow it. */
  descend(tree: Tree): Tree {
    const branch = tree.shift()!;
    branch.steps.shift();
    this.room++;
    return branch.steps.length > 0 ? [branch] : branch.children;
  }

  private enter(tree: Tree, sequence: Sequence): Branch | undefined {
    for (const branch of tree) if (this.follow(branch.steps[0], branch.horizon, sequence)) return branch;
    return undefined;
  }

  /** The step comes from another execution. If the answer turns on which late object it meant, there is none. */
  private follow(step: Access, horizon: number, sequence: Sequence): boolean {
    if (objectOf(step) < horizon) return sequence.takeLead(step);
    const own = sequence.firstOf(threadOf(step));
    if (own !== undefined) return sequence.takeLead(own);
    if (sequence.toArray().some((other) => objectOf(other) >= horizon && eitherWrites(other, step)))
      this.broken = true;
    return true;
  }
}
