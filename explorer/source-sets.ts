import { type Access, type Sequence, threadOf } from "./access";
import type { Agenda, Tree } from "./wakeup-tree";

/**
 * First steps only. Some executions are then redundant, but memory is bounded by the length of one,
 * and no object of one execution is ever compared with an object of another.
 */
export class SourceSets implements Agenda {
  readonly needsWholeExecution = false;
  readonly broken = false;

  add(tree: Tree, asleep: readonly Access[], sequence: Sequence, horizon: number): void {
    const starts = (step: Access): boolean => {
      const own = sequence.firstOf(threadOf(step));
      return own !== undefined && sequence.canBeLedBy(own);
    };
    if (asleep.some(starts) || tree.some(({ steps }) => starts(steps[0]))) return;
    tree.push({ steps: sequence.toArray().slice(0, 1), horizon, children: [] });
  }

  descend(tree: Tree): Tree {
    return tree.shift()!.children;
  }
}
