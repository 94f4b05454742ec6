import { z } from "zod";
import type { Subject } from "../../model/call";
import { conform, JsonFault, readDocument } from "../../traces/json";
import { parseHeader, parseStep } from "../../traces/read";
import { strict, whole } from "../../traces/schema";
import type { Trace } from "../../traces/trace";
import { stepFields, writeAtomically } from "../../traces/write";
import type { JudgeOptions, RunContext } from "../runner/context";
import { startFor } from "../runner/start";
import { Steering } from "../runner/steering";
import { serves } from "../runner/supported-calls";
import { byImportance, type FindingWithTrace } from "./finding";
import type { Triage } from "./triage";

/** A fault that the file system's authors know of. */
export interface Deviation {
  id: string;
  /** Free text for reviewers, kept when the file is written again. */
  note?: string;
  /** It does not show on every run, so its absence proves nothing. */
  intermittent?: boolean;
  trace: Trace;
}

const BASELINE = strict({
  vfscheck: whole(1, 1),
  deviations: z.array(
    strict({
      id: z.string(),
      note: z.string().optional(),
      intermittent: z.boolean().optional(),
      trace: z
        .array(z.record(z.string(), z.unknown()))
        .min(2, { error: "a trace needs a header and a step." }),
    }),
  ),
});

/** Places a fault in one line of an embedded trace. */
function within<T>(path: PropertyKey[], parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof JsonFault
      ? new JsonFault(error.message, [...path, ...(Array.isArray(error.where) ? error.where : [])])
      : error;
  }
}

export function readBaseline(file: string): Deviation[] {
  return readDocument(file, "baseline", (value) =>
    conform(BASELINE, value).deviations.map(({ trace: [first, ...rest], ...deviation }, i) => {
      const header = within(["deviations", i, "trace", 0], () => parseHeader(first));
      const steps = rest.map((fields, j) =>
        within(["deviations", i, "trace", j + 1], () => parseStep(fields, header.subject)),
      );
      return { ...deviation, trace: { header, steps } };
    }),
  );
}

/** Sorted by id and one step a line, so that a change reads well in a diff. */
export function writeBaseline(file: string, deviations: readonly Deviation[]): void {
  const entries = deviations
    .toSorted((a, b) => (a.id < b.id ? -1 : 1))
    .map(({ trace: { header, steps }, ...fields }) => {
      const lines = [header, ...steps.map(stepFields)].map((line) => `        ${JSON.stringify(line)}`);
      const named = Object.entries(fields).flatMap(([key, value]) =>
        value === undefined ? [] : `      "${key}": ${JSON.stringify(value)},\n`,
      );
      return `\n    {\n${named.join("")}      "trace": [\n${lines.join(",\n")}\n      ]\n    }`;
    });
  writeAtomically(file, `{\n  "vfscheck": 1,\n  "deviations": [${entries.join(",")}\n  ]\n}\n`);
}

/** The old deviations that have not gone, as they were, and the new ones. */
export function nextBaseline(
  old: readonly Deviation[],
  gone: readonly string[],
  news: readonly FindingWithTrace[],
): Deviation[] {
  const next = new Map(
    old.filter(({ id }) => !gone.includes(id)).map((deviation) => [deviation.id, deviation]),
  );
  for (const { finding, trace } of news.toSorted((a, b) => byImportance(a.finding, b.finding))) {
    if (!next.has(finding.id))
      next.set(finding.id, { id: finding.id, intermittent: finding.intermittent, trace });
  }
  return [...next.values()];
}

/** Replays each known deviation, steers around those that still show, and gives the ids of those that have gone. */
export async function recheckBaseline(
  context: RunContext,
  triage: Triage,
  options: JudgeOptions & { baseline?: Deviation[]; subject?: Subject },
): Promise<string[]> {
  const gone: string[] = [];
  for (const { id, intermittent, trace } of options.baseline ?? []) {
    triage.known.add(id);
    const calls = trace.steps.map(({ call }) => call);
    const subject = trace.header.subject as Subject;
    // Where its calls cannot be made, as without root, nothing can be said of it.
    if (
      subject !== (options.subject ?? subject) ||
      !serves(context.target.about, trace.header) ||
      !calls.every((call) => context.supported.accepts(call))
    )
      continue;
    const start = startFor(context, trace.header);
    // One known wrong field must not stand in for another in the same result. A muted cause's id is its key.
    const steering = new Steering();
    for (const other of options.baseline!) if (other.id !== id) steering.muted.add(other.id);
    const failure = await triage.repeat(start, calls, { ...context, steering });
    if (failure) {
      const cause = await triage.record(failure);
      // A later release may name the same cause differently; the same wrong answer to the same trace is still known.
      const [was, is] = [trace.steps.at(-1)!.got, failure.answers.at(-1)!];
      if (
        failure.calls.length === calls.length &&
        was?.err === is.err &&
        Boolean(was?.crash) === Boolean(is.crash)
      )
        triage.known.add(cause.id).add(cause.family);
      triage.steerAround(cause);
    } else if (
      !intermittent &&
      (await context.target.run(calls, start)).every(({ skip }) => skip === undefined)
    )
      gone.push(id);
  }
  return gone;
}
