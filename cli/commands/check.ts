import { type Command, Option } from "commander";
import { type CheckSettings, runCheck } from "../../properties/gate";
import { runJobs } from "../jobs";
import {
  addOptions,
  REPORT_OPTIONS,
  settingsFrom,
  TARGET_OPTIONS,
  wholeNumber,
  withExamples,
} from "../options";
import { deliver, type ReportOptions } from "../output";
import { Progress } from "../progress";

const DEFAULT_BASELINE = "vfscheck-baseline.json";

type Options = Omit<CheckSettings, "writeBaseline"> &
  ReportOptions & { jobs?: number; writeBaseline?: string | true };

async function check(given: Options): Promise<void> {
  const { writeBaseline, jobs = 1, ...settings } = settingsFrom(given);
  if (writeBaseline)
    settings.baseline = writeBaseline === true ? (settings.baseline ?? DEFAULT_BASELINE) : writeBaseline;
  const progress = new Progress();
  const report = await runCheck({ ...settings, writeBaseline: Boolean(writeBaseline) }, (job) =>
    runJobs(job, jobs, progress),
  ).finally(() => progress.clear());
  deliver(report, settings);
}

export function addCheck(program: Command): void {
  const command = program
    .command("check")
    .description("generate calls, judge the target, and shrink and save each distinct finding");
  addOptions(command, [
    ...TARGET_OPTIONS,
    "subject",
    "seed",
    "runs",
    "time",
    "bail",
    "jobs",
    "shard",
    "out",
    ...REPORT_OPTIONS,
  ])
    .option("--baseline <file>", "known deviations: fail only on a new one, or on one that has gone")
    .addOption(
      new Option(
        "--write-baseline [file]",
        `accept what is found as known (default: --baseline, or ${DEFAULT_BASELINE})`,
      ).conflicts("bail"),
    )
    .addOption(
      new Option("--exhaustive <n>", "try every call on every tree of up to n objects")
        .argParser(wholeNumber(0, 6))
        .conflicts("runs"),
    )
    .action(check);
  withExamples(
    command,
    "check --target dir:/mnt/myfs --time 60",
    "check --target module:memfs --write-baseline",
    "check --target exec:./agent --profile posix --junit report.xml",
  );
}
