import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

// The command starts from one file and its compiled code. Finding and compiling hundreds takes several times as long as Node's own start.

export const BUNDLE_FOLDER = join(__dirname, "bundle");
export const BUNDLE = join(BUNDLE_FOLDER, "program.js");
export const CODE_CACHE = join(BUNDLE_FOLDER, `${process.platform}-${process.arch}.cache`);

function readCache(): Buffer | undefined {
  try {
    return readFileSync(CODE_CACHE);
  } catch {
    return undefined;
  }
}

/** Runs cli/program.ts. Another version of V8 passes over the cache, and compiles the source. */
export function loadBundle(): Script {
  const source = readFileSync(BUNDLE, "latin1");
  const script = new Script(source, { filename: BUNDLE, cachedData: readCache() });
  script.runInThisContext()(require, (name: string) => import(name), BUNDLE_FOLDER, BUNDLE);
  return script;
}
