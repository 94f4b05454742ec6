import { writeBeside } from "./atomic-files";
import type { Step, Trace } from "./trace";

export function stepFields({ call, expected, got, thread, span }: Step): object {
  return { thread, ...call, ...expected, got, span };
}

export function formatTrace({ header, steps }: Trace): string {
  return [header, ...steps.map(stepFields)].map((line) => `${JSON.stringify(line)}\n`).join("");
}

/** Saves a trace under a name made from `label`, numbered if another trace has that name. */
export function saveTrace(folder: string, label: string, trace: Trace): string {
  const text = formatTrace(trace);
  const stem =
    label
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, "-")
      .slice(0, 80)
      .replace(/^-|-$/g, "") || "trace";
  return writeBeside(folder, stem, ".jsonl", text);
}
