#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { builtFile } from "../targets/agent/launch";
import { TargetLost } from "../targets/target";
import { InputError } from "../traces/input-error";
import { printable } from "../traces/print";
import { addCheck } from "./commands/check";
import { addExplore } from "./commands/explore";
import { addExport } from "./commands/export";
import { addImport } from "./commands/import";
import { addReplay } from "./commands/replay";
import { addMerge, addRecord, addShrink } from "./commands/traces";
import { addView } from "./commands/view";
import { handleInterrupts } from "./interrupt";
import { withExamples } from "./options";

const BAD_INPUT = 2;
const NO_VERDICT = 3;

const { version, description } = JSON.parse(readFileSync(builtFile("../package.json"), "utf8"));
const program = new Command("vfscheck")
  .description(description)
  .version(version)
  .exitOverride()
  .showHelpAfterError("Try --help.");
for (const add of [
  addCheck,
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
  if (error instanceof CommanderError) return void (process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT);
  const isExpected = error instanceof InputError || error instanceof TargetLost;
  // A bug of our own must not pass for a finding, so it too gives no verdict.
  process.stderr.write(
    isExpected
      ? `vfscheck: ${printable(error.message)}\n`
      : `vfscheck: internal error, please report it: ${(error as Error).stack}\n`,
  );
  process.exitCode = error instanceof InputError ? BAD_INPUT : NO_VERDICT;
}

// A reader that stops early, as `head` does, changes nothing about the verdict.
process.stdout.on("error", () => undefined);
handleInterrupts();
program.parseAsync().catch(fail);
