import { basename, dirname, join } from "node:path";

/** A built file of this package. Child processes run built code even when the tests run the source. */
export function builtFile(path: string): string {
  // This file is as deep in the package as the command's bundle, which includes it.
  const root = dirname(dirname(__dirname));
  return join(root, basename(root) === "dist" && __filename.endsWith(".js") ? "" : "dist", path);
}
