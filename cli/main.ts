#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { builtFile } from "../targets/agent/launch";
import { TargetLost } from "../targets/target";
import { InputError } from "../traces/input-error";
import { printable } from "../traces/print";
import { addCases } from "./commands/cases";
import { addCheck } from "./commands/check";
import { addExplore } from "./commands/explore";
import { addExport } from "./commands/export";
import { addImport } from "./commands/import";
import { addReplay } from "./commands/replay";
import { addMerge, addRecord, addShrink } from "./commands/traces";
import { addView } from "./commands/view";
import { BAD_INPUT, NO_VERDICT, print, runToExit } from "./exit";
import { handleInterrupts } from "./interrupt";
import { withExamples } from "./options";
import { printJsonOnce } from "./output";

const { version, description } = JSON.parse(readFileSync(builtFile("../package.json"), "utf8"));
const program = new Command("vfscheck")
  .description(description)
  .version(version)
  .configureOutput({ writeOut: print })
  .exitOverride()
  .showHelpAfterError("Try --help.");
for (const add of [
  addCheck,
  addCases,
  addReplay,
  addShrink,
  addExplore,
  addRecord,
  addMerge,
  addView,
  addExport,
  addImport,
])
  add(program);
withExamples(
  program,
  "check --target dir:/mnt/myfs",
  "check --target module:memfs --time 60",
  "replay vfscheck-out --target module:memfs",
);
program.addHelpText("after", "\nExit status: 0 conforms, 1 findings, 2 bad usage or input, 3 no verdict.");

function fail(error: unknown): void {
  if (error instanceof CommanderError && error.exitCode === 0) return;
  const { message, stack } = error as Error;
  // A bug of our own must not pass for a finding, so it too gives no verdict.
  process.exitCode = error instanceof InputError || error instanceof CommanderError ? BAD_INPUT : NO_VERDICT;
  if (error instanceof InputError || error instanceof TargetLost)
    process.stderr.write(`vfscheck: ${printable(message)}\n`);
  else if (!(error instanceof CommanderError))
    process.stderr.write(`vfscheck: internal error, please report it: ${stack}\n`);
  if (process.argv.includes("--json"))
    printJsonOnce({
      vfscheck: 1,
      passed: false,
      runs: 0,
      steps: 0,
      skipped: 0,
      seconds: 0,
      findings: [],
      noVerdict: message,
    });
}

handleInterrupts();
runToExit(() => program.parseAsync(), fail);
