import { fstatSync, writeFileSync } from "node:fs";
import { causeOf } from "../traces/input-error";

// Standard output and the exit status, which must be true whatever goes wrong.

export const BAD_INPUT = 2;
export const NO_VERDICT = 3;

let hasLostOutput = false;

/** A reader that stops early, as `head` does, changes nothing about the verdict. Any other failure does. */
function loseOutput(error: NodeJS.ErrnoException): void {
  if (error.code === "EPIPE" || error.code === "ERR_STREAM_DESTROYED" || hasLostOutput) return;
  hasLostOutput = true;
  process.stderr.write(`vfscheck: standard output cannot be written: ${causeOf(error)}.\n`);
}

/** Writes all of the text to standard output, or makes the command fail. */
export function print(text: string): void {
  try {
    // Node's stream for a file takes a short write, as on a disk that fills up, for a whole one.
    if (fstatSync(process.stdout.fd).isFile()) writeFileSync(process.stdout.fd, text);
    else process.stdout.write(text);
  } catch (error) {
    loseOutput(error as NodeJS.ErrnoException);
  }
}

/** Runs the program, which sets the exit status unless it is 0. `fail` is given whatever is thrown, anywhere. */
export function runToExit(program: () => Promise<unknown>, fail: (error: unknown) => void): void {
  let hasEnded = false;
  process.stdout.on("error", loseOutput);
  // There is nowhere left to say so, and the verdict stands.
  process.stderr.on("error", () => undefined);
  // Node's own status for these is 1, which would pass for a finding.
  process.on("uncaughtException", (error) => {
    fail(error);
    hasEnded = true;
    process.exit();
  });
  process.on("exit", () => {
    if (!hasEnded) fail(new Error("the command was left waiting for something that cannot happen"));
    if (hasLostOutput) process.exitCode = BAD_INPUT;
  });
  void program()
    .catch(fail)
    .finally(() => (hasEnded = true));
}
