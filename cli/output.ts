import picocolors from "picocolors";
import { renderJunit } from "../reports/junit";
import { renderMarkdown } from "../reports/markdown";
import { exitStatus, makeReport, type Report } from "../reports/report";
import { type Colors, renderText } from "../reports/text";
import { printable } from "../traces/print";
import { writeAtomically } from "../traces/write";
import { interruption, isCancelled } from "./interrupt";

export interface ReportOptions {
  json?: boolean;
  junit?: string;
  markdown?: string;
}

export function terminalColors(): Colors {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  return picocolors.createColors(
    !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== "0" : Boolean(process.stdout.isTTY) && TERM !== "dumb"),
  );
}

let hasPrintedJson = false;

/** Standard output stays one JSON report, even if something fails after it. */
export function printJsonOnce(report: object): void {
  if (!hasPrintedJson) process.stdout.write(`${JSON.stringify(report)}\n`);
  hasPrintedJson = true;
}

/** Prints the report, writes the files that were asked for, and sets the exit status. */
export function deliver(finished: Report, { json, junit, markdown }: ReportOptions): void {
  const report = isCancelled() ? makeReport({ ...finished, noVerdict: "Interrupted." }) : finished;
  process.exitCode = isCancelled() ? 128 + interruption[0] : exitStatus(report);
  if (json) printJsonOnce(report);
  else process.stdout.write(renderText(report, terminalColors()));
  if (json && report.noVerdict) process.stderr.write(`vfscheck: ${printable(report.noVerdict)}\n`);
  if (junit) writeAtomically(junit, renderJunit(report));
  if (markdown) writeAtomically(markdown, renderMarkdown(report));
}
