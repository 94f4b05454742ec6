import { statSync } from "node:fs";
import { writeAtomically } from "../traces/atomic-files";
import { InputError } from "../traces/input-error";
import { print } from "./exit";

function identityOf(file: string): string | undefined {
  try {
    const { dev, ino } = statSync(file, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

/** Writes what was made from `input` to `out`, or without one to standard output. */
export function writeArtifact(input: string, out: string | undefined, text: string): void {
  if (out === undefined) return print(text);
  if (identityOf(out) === identityOf(input))
    throw InputError.at(
      out,
      undefined,
      "this is the input file, which is never replaced. Give --out another name.",
    );
  writeAtomically(out, text);
}
