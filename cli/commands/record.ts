import type { Command } from "commander";
import { runRecord } from "../../commands/record";
import type { Settings } from "../../commands/settings";
import { isCancelled } from "../../targets/interruption";
import { addOptions, settingsFrom, TARGET_OPTIONS, withExamples } from "../options";
import { deliver, type ReportOptions } from "../output";

type Options = Settings & ReportOptions;

export function addRecord(program: Command): void {
  const command = program
    .command("record")
    .description("save the target's own answers to generated calls as traces");
  addOptions(command, [...TARGET_OPTIONS, "subject", "seed", "runs", "time", "shard", "out", "json"]).action(
    async (options: Options) => deliver(await runRecord({ ...settingsFrom(options), isCancelled }), options),
  );
  withExamples(command, "record --target dir:/dev/shm --runs 20 --out recorded");
}
