// Whether the user has asked the command to stop, in memory that worker threads share.

/** Holds the number of the signal that asked, or 0. */
let cell: Int32Array = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

export const interruptingSignal = (): number => Atomics.load(cell, 0);
export const isCancelled = (): boolean => interruptingSignal() !== 0;

export function interrupt(signal: number): void {
  Atomics.store(cell, 0, signal);
}

/** The cell, for a worker thread to pass to `followInterruptions`. */
export const interruptionCell = (): Int32Array => cell;

export function followInterruptions(shared: Int32Array): void {
  cell = shared;
}
