import type { Steps } from "../../explorer";
import { type CallTable, type Handler, handlerOf } from "../../impl/calls/handler";
import { CALLS } from "../../impl/calls/table";
import type { Parts } from "../../impl/kernel";
import { type Acquisition, CallLocks } from "../../impl/vfs/locking";
import type { Op } from "../../model/call";

// The mutator for locking. It knows no lock by name: it changes whichever it sees a call take.

/** A place where one kind of call takes one of its locks. */
export interface LockSite {
  op: Op;
  role: string;
  shared: boolean;
  /** The labels of the steps that have run under it. */
  steps: Set<string>;
}

/** One fault at one site. A lock that is `late` is taken after the first step that it should guard. */
export type LockMutation = Pick<LockSite, "op" | "role"> &
  ({ change: "dropped" | "shared" | "late" } | { change: "early"; releasedBefore: string });

class LocksOfCall extends CallLocks {
  op: Op | undefined;
}

const tellingOp: Handler<Op> = (kernel, call, locks) => {
  if (locks instanceof LocksOfCall) locks.op = call.op;
  return handlerOf(CALLS, call)(kernel, call, locks);
};

const calls = Object.fromEntries(Object.keys(CALLS).map((op) => [op, tellingOp])) as CallTable;

/** Parts without a fault, which add each site that they reach to `sites`. */
export function notingSites(sites: LockSite[]): Partial<Parts> {
  class Noting extends LocksOfCall {
    protected override step(label: string, mayWrite: boolean): Steps {
      const op = this.op!;
      for (const { role, shared } of this.held) {
        const known = sites.find((site) => site.op === op && site.role === role);
        if (known) known.steps.add(label);
        else sites.push({ op, role, shared, steps: new Set([label]) });
      }
      return super.step(label, mayWrite);
    }
  }
  return { calls, CallLocks: Noting };
}

/** Each way to get the site wrong. */
export function mutationsOf({ op, role, shared, steps }: LockSite): LockMutation[] {
  return [
    { op, role, change: "dropped" },
    ...(shared ? [] : [{ op, role, change: "shared" } as const]),
    { op, role, change: "late" },
    ...[...steps].map((releasedBefore) => ({ op, role, change: "early", releasedBefore }) as const),
  ];
}

/** The implementation with that one fault. */
export function mutatedParts(mutation: LockMutation): Partial<Parts> {
  class Mutated extends LocksOfCall {
    private postponed: Acquisition | undefined;
    private isOverdue = false;

    override *releaseAll(): Steps {
      yield* this.catchUp();
      yield* super.releaseAll();
    }

    protected override *acquire(wanted: Acquisition): Steps {
      yield* this.catchUp();
      if (!this.isMutated(wanted) || mutation.change === "early") yield* super.acquire(wanted);
      else if (mutation.change === "shared") yield* super.acquire({ ...wanted, shared: true });
      else if (mutation.change === "late") this.postponed = wanted;
    }

    protected override *step(label: string, mayWrite: boolean): Steps {
      yield* this.catchUp();
      const place = this.held.findIndex((held) => this.isMutated(held));
      if (place >= 0 && mutation.change === "early" && label === mutation.releasedBefore)
        yield* this.release(this.held.splice(place, 1)[0]);
      yield* super.step(label, mayWrite);
      this.isOverdue = this.postponed !== undefined;
    }

    private isMutated({ role }: Acquisition): boolean {
      return this.op === mutation.op && role === mutation.role;
    }

    private *catchUp(): Steps {
      if (!this.isOverdue) return;
      const wanted = this.postponed!;
      [this.postponed, this.isOverdue] = [undefined, false];
      yield* super.acquire(wanted);
    }
  }
  return { calls, CallLocks: Mutated };
}

/** The mutation in words. */
export function formatMutation(mutation: LockMutation): string {
  const how =
    mutation.change === "early"
      ? `released before "${mutation.releasedBefore}"`
      : { dropped: "dropped", shared: "only shared", late: "taken late" }[mutation.change];
  return `${mutation.op}: ${mutation.role}, ${how}`;
}
