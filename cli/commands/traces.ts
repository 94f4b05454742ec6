import type { Command } from "commander";
import { mergeReports } from "../../commands/merge";
import { runRecord } from "../../commands/record";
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

export function addRecord(program: Command): void {
  const command = program
    .command("record")
    .description("save the target's own answers to generated calls as traces");
  addOptions(command, [...TARGET_OPTIONS, "subject", "seed", "runs", "time", "shard", "out", "json"]).action(
    async (options: Options) => deliver(await runRecord({ ...settingsFrom(options), isCancelled }), options),
  );
  withExamples(command, "record --target dir:/dev/shm --runs 20 --out recorded");
}

export function addMerge(program: Command): void {
  const command = program
    .command("merge")
    .description("merge the JSON reports of a run's shards")
    .argument("<report...>", "files written by check --shard I/N --json");
  addOptions(command, REPORT_OPTIONS).action((files: string[], options: ReportOptions) =>
    deliver(mergeReports(files), options),
  );
  withExamples(command, "merge shard-*.json --junit report.xml --markdown summary.md");
}
