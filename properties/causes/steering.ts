import type { Call, Op } from "../../model/call";
import type { Expectation } from "../../model/expectation";
import type { Model } from "../../model/model";
import { traitsOf } from "./traits";

/** Calls of this op that meet this rule and have at least these traits. */
export interface Situation {
  op?: Op;
  rule?: string;
  traits: readonly string[];
}

/** Keeps the search away from faults that it already knows, so that it can reach the others. */
export class Steering {
  /** Fields of `stat` to look past, where avoiding the fault would mean making no files at all. */
  readonly muted = new Set<string>();
  private readonly situations: Situation[] = [];

  avoid(situation: Situation): void {
    this.situations.push(situation);
  }

  avoids(expectation: Expectation): boolean {
    if (this.situations.length === 0) return false;
    let traits: Set<string> | undefined;
    return this.situations.some(({ op, rule, traits: needed }) => {
      if ((op && op !== expectation.facts.call.op) || (rule && rule !== expectation.rule.id)) return false;
      return needed.every((trait) => (traits ??= traitsOf(expectation)).has(trait));
    });
  }

  avoidsCall(model: Model, call: Call): boolean {
    return this.situations.length > 0 && this.avoids(model.expect(call));
  }
}
