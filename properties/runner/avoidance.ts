import type { Op } from "../../model/call";
import type { Expectation } from "../../model/expectation";
import { hasAll, isShared, type Situation, situationOf, type Trait } from "./situation";

/** A situation in which the target is known to go wrong. Without `objects`, on any. */
export type FaultySituation = Omit<Situation, "objects"> & Partial<Situation>;

const keyOf = ({ op, rule, objects }: Situation): string => `${op} ${rule} ${objects}`;

const covers = (fault: FaultySituation, { op, rule, objects, traits }: FaultySituation): boolean =>
  fault.op === op &&
  fault.rule === rule &&
  (!fault.objects || String(fault.objects) === String(objects)) &&
  hasAll(traits, fault.traits);

/**
 * Keeps the random search out of the situations in which the target is known to go wrong, so that
 * any wrong answer that it gets is news. A call or a trait that has a known fault is made only in
 * the situations that the suite has seen go right, since no one can tell how far a fault reaches.
 */
export class Avoidance {
  /** Changes whenever something new is avoided, which outdates any plan made before. */
  version = 0;
  /** By op, and none that another covers. */
  private readonly faults = new Map<Op, FaultySituation[]>();
  private suspects: { shared: Set<Trait>; byOp: Map<Op, Set<Trait>> } | undefined;
  private sound: Map<string, Trait[][]> | undefined;

  /** `tested` gives every situation of the suite. It is asked only once there is a fault. */
  constructor(private readonly tested: () => Iterable<Situation> = () => []) {}

  get size(): number {
    return [...this.faults.values()].flat().length;
  }

  add(fault: FaultySituation): void {
    const known = this.faults.get(fault.op) ?? [];
    if (known.some((other) => covers(other, fault))) return;
    this.faults.set(fault.op, [...known.filter((other) => !covers(fault, other)), fault]);
    this.suspects = this.sound = undefined;
    this.version++;
  }

  /** `timed` says that the trace looks at times. */
  avoids(expectation: Expectation, timed = false): boolean {
    if (this.faults.size === 0) return false;
    const situation = situationOf(expectation, timed);
    if (this.isFaulty(situation)) return true;
    const { shared, byOp } = (this.suspects ??= this.findSuspects());
    const own = byOp.get(situation.op);
    const suspect = situation.traits.filter((trait) => shared.has(trait) || own?.has(trait));
    if (!own && suspect.length === 0) return false;
    return !(this.sound ??= this.findSound())
      .get(keyOf(situation))
      ?.some((traits) => hasAll(traits, suspect));
  }

  private isFaulty(situation: Situation): boolean {
    return this.faults.get(situation.op)?.some((fault) => covers(fault, situation)) ?? false;
  }

  private findSuspects(): NonNullable<Avoidance["suspects"]> {
    const byOp = new Map(
      Array.from(this.faults, ([op, faults]) => [op, new Set(faults.flatMap(({ traits }) => traits))]),
    );
    return { byOp, shared: new Set([...byOp.values()].flatMap((traits) => [...traits].filter(isShared))) };
  }

  private findSound(): Map<string, Trait[][]> {
    const sound = new Map<string, Trait[][]>();
    for (const situation of this.tested()) {
      const key = keyOf(situation);
      if (!this.isFaulty(situation)) sound.set(key, [...(sound.get(key) ?? []), situation.traits]);
    }
    return sound;
  }
}
