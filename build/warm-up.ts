import { writeFileSync } from "node:fs";
import { CODE_CACHE, loadBundle } from "../cli/bundled";

// Runs the command, and then saves the code that V8 has compiled for it.

const script = loadBundle();
process.on("exit", () => writeFileSync(CODE_CACHE, script.createCachedData()));
