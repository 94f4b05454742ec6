import { constants } from "node:os";
import { interrupt, isCancelled } from "../targets/interruption";

export const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

/** `timeout` and npm each pass on a signal that their process group gets too. */
const ECHO_MS = 500;

/** The first signal lets the command wind down, clean up and report; a later one ends it at once. */
export function handleInterrupts(): void {
  let firstAt = 0;
  for (const signal of SIGNALS.filter((name) => name in constants.signals)) {
    process.on(signal, () => {
      if (!isCancelled()) {
        firstAt = performance.now();
        interrupt(constants.signals[signal]);
        process.stderr.write("vfscheck: interrupted; cleaning up. Interrupt again to stop at once.\n");
      } else if (performance.now() - firstAt > ECHO_MS) {
        // process.exit would wait for a thread that is stuck in a dead mount.
        dieOnInterrupt();
        process.kill(process.pid, signal);
      }
    });
  }
}

/** For a command that has nothing to clean up, and never yields to a handler. */
export function dieOnInterrupt(): void {
  for (const signal of SIGNALS) process.removeAllListeners(signal);
}
