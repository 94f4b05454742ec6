export const DROPPED = "Dropped";
export const UNCHECKED = "Kept without all of the recorded result";
export const MADE_UP = "Made up";
export const CONTRADICTED = "Kept although Linux would answer otherwise, so replay will report them";

type Heading = typeof DROPPED | typeof UNCHECKED | typeof MADE_UP | typeof CONTRADICTED;

/** Everything in which the trace departs from the log, counted by reason. */
export class Remarks extends Map<Heading, Map<string, { count: number; firstLine: number }>> {
  /** The line of the log that is being read. */
  line = 0;

  add(heading: Heading, reason: string, line = this.line): void {
    if (!this.has(heading)) this.set(heading, new Map());
    const { count = 0, firstLine = line } = this.get(heading)!.get(reason) ?? {};
    this.get(heading)!.set(reason, { count: count + 1, firstLine });
  }
}
