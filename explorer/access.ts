/**
 * A step as far as commuting goes: its object, whether it writes, and its thread. They are packed
 * into one small integer because the search compares and stores millions of them.
 */
export type Access = number;

const THREAD = 31;
const WRITES = 32;
const OBJECT_SHIFT = 6;

/** `object` is the id of a cell or a lock. */
export function access(thread: number, object: number, writes: boolean): Access {
  return (object << OBJECT_SHIFT) | (writes ? WRITES : 0) | thread;
}

/** The index of its thread. */
export function threadOf(step: Access): number {
  return step & THREAD;
}

/** The id of its cell or lock. */
export function objectOf(step: Access): number {
  return step >> OBJECT_SHIFT;
}

/** Whether the two would conflict if they were on one object. */
export function eitherWrites(a: Access, b: Access): boolean {
  return ((a | b) & WRITES) !== 0;
}

/** Whether the two are on one object and do not commute. */
export function conflict(a: Access, b: Access): boolean {
  return (a ^ b) >> OBJECT_SHIFT === 0 && ((a | b) & WRITES) !== 0;
}

/** A series of steps in a buffer that is used again for each race. */
export class Sequence {
  private readonly steps: Access[] = [];
  private start = 0;
  private end = 0;

  get isEmpty(): boolean {
    return this.start === this.end;
  }

  clear(): void {
    this.start = this.end = 0;
  }

  push(step: Access): void {
    this.steps[this.end++] = step;
  }

  /** The thread's first step, if it has one. */
  firstOf(thread: number): Access | undefined {
    for (let index = this.start; index < this.end; index++) {
      if ((this.steps[index] & THREAD) === thread) return this.steps[index];
    }
    return undefined;
  }

  /** Whether some continuation of these steps is equivalent to one that starts with `first`. */
  canBeLedBy(first: Access): boolean {
    return this.placeOf(first) >= 0;
  }

  /** If `first` can lead, leaves what would come after it. */
  takeLead(first: Access): boolean {
    const { steps, start } = this;
    const place = this.placeOf(first);
    if (place < 0 || place === this.end) return place >= 0;
    for (let index = place; index > start; index--) steps[index] = steps[index - 1];
    this.start++;
    return true;
  }

  toArray(): Access[] {
    return this.steps.slice(this.start, this.end);
  }

  /** Where its thread first appears, or the end; -1 if a conflicting step comes before that. */
  private placeOf(first: Access): number {
    const { steps, end } = this;
    for (let index = this.start; index < end; index++) {
      const step = steps[index];
      if (((step ^ first) & THREAD) === 0) return index;
      if (conflict(step, first)) return -1;
    }
    return end;
  }
}
