import { constants } from "node:os";

export const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Shared with worker threads. Holds the number of the signal that asked us to stop, or 0. */
export const interruption = new Int32Array(new SharedArrayBuffer(4));

export const isCancelled = (): boolean => Atomics.load(interruption, 0) !== 0;

/** The first signal lets the command wind down, clean up and report; the second ends it at once. */
export function handleInterrupts(): void {
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      if (isCancelled()) process.exit(128 + constants.signals[signal]);
      Atomics.store(interruption, 0, constants.signals[signal]);
    });
  }
}

/** For a command that has nothing to clean up, and never yields to a handler. */
export function dieOnInterrupt(): void {
  for (const signal of SIGNALS) process.removeAllListeners(signal);
}
