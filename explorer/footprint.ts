import type { Program } from "./types";

// Steps whose code touches plain memory, and learns which memory only as it runs.

/** The locations that one step touched, each made by `reading` or `writing`. */
export type Footprint = readonly number[];

/** That of a step that touched nothing, or is not traced. */
export const NO_FOOTPRINT: Footprint = [];

/**
 * A read of a location, which is any number from 0 to 2^30. Two executions must give the same number to whatever
 * existed before they parted. Two locations that share a number only cost some reduction.
 */
export const reading = (location: number): number => location << 1;
/** As `reading`, for a step that changed the location. */
export const writing = (location: number): number => (location << 1) | 1;

/** Whether one step wrote a location that the other touched. */
export function collide(first: Footprint, second: Footprint): boolean {
  for (const a of first) for (const b of second) if ((a ^ b) >> 1 === 0 && (a | b) & 1) return true;
  return false;
}

/** A program whose steps conflict through their footprints too. */
export type TracedProgram = () => ReturnType<Program> & {
  /** Called after each step, before the invariant, for what that step touched. */
  footprint?: () => Footprint;
};
