import type { Command } from "commander";
import type { Settings } from "../../commands/settings";
import { runShrink } from "../../commands/shrink";
import { isCancelled } from "../../targets/interruption";
import { addOptions, REPORT_OPTIONS, settingsFrom, TARGET_OPTIONS, withExamples } from "../options";
import { deliver, type ReportOptions } from "../output";

type Options = Settings & ReportOptions;

export function addShrink(program: Command): void {
  const command = program
    .command("shrink")
    .description("minimise a trace that fails on the target")
    .argument("<file>", "the trace, which is left as it is");
  addOptions(command, [...TARGET_OPTIONS, "out", ...REPORT_OPTIONS]).action(
    async (file: string, options: Options) =>
      deliver(await runShrink(file, { ...settingsFrom(options), isCancelled }), options),
  );
  withExamples(command, "shrink long.jsonl --target module:memfs");
}
