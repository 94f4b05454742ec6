import type { Call, Op } from "../../model/call";
import type { Expectation } from "../../model/expectation";
import type { Model } from "../../model/model";
import type { WrongField } from "../../model/observations";
import type { World } from "../../model/state";
import { traitsOf } from "./traits";

/** Calls of this op that meet this rule and have at least these traits. */
export interface Situation {
  op?: Op;
  rule?: string;
  traits: readonly string[];
  /** Only in a run that has been in this other situation. */
  after?: Situation;
}

/** Keeps the search away from faults that it already knows, so that it can reach the others. */
export class Steering {
  /** Fields of `stat` to look past, where avoiding the fault would mean making no files at all. */
  readonly muted = new Set<string>();
  readonly tolerates = ({ rule, node }: WrongField): boolean => this.muted.has(`${rule.id} ${node.kind}`);
  private readonly situations: (Situation & { armed: WeakSet<World> })[] = [];

  /** Changes whenever something new is avoided, which outdates any plan made before. */
  get era(): number {
    return this.situations.length;
  }

  avoid(situation: Situation): void {
    this.situations.push({ ...situation, armed: new WeakSet() });
  }

  avoids(expectation: Expectation): boolean {
    if (this.situations.length === 0) return false;
    const { call, world } = expectation.facts;
    let traits: Set<string> | undefined;
    const isIn = ({ op, rule, traits: needed }: Situation): boolean =>
      (!op || op === call.op) &&
      (!rule || rule === expectation.rule.id) &&
      needed.every((trait) => (traits ??= traitsOf(expectation)).has(trait));

    if (
      this.situations.some((situation) => isIn(situation) && (!situation.after || situation.armed.has(world)))
    )
      return true;
    for (const { after, armed } of this.situations) if (after && isIn(after)) armed.add(world);
    return false;
  }

  avoidsCall(model: Model, call: Call): boolean {
    return this.situations.length > 0 && this.avoids(model.expect(call));
  }
}
