/** A set of threads is a bit mask, which sets this limit. */
export const MAX_THREADS = 31;

/** In place of a thread's index. */
export const NOBODY = -1;

/** False for NOBODY. */
export function includes(threads: number, thread: number): boolean {
  return thread !== NOBODY && (threads & (1 << thread)) !== 0;
}

/** NOBODY if the set is empty. */
export function lowest(threads: number): number {
  return 31 - Math.clz32(threads & -threads);
}

/** The choice that preempts nothing. */
export function stayOrLowest(threads: number, previous: number): number {
  return includes(threads, previous) ? previous : lowest(threads);
}
