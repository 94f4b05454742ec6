import { BEGIN } from "../../../impl/vfs/locking";
import type { Answer } from "../../../model/call";
import { printAnswer, printCall } from "../../../traces/print";
import { printable } from "../../../traces/text";
import { hasThread, type Step } from "../../../traces/trace";
import type { Timeline } from "./timeline";

type Row = [thread: string, text: string];

const GUTTER = " | ";

function result({ call }: Step, answer: Answer): string {
  const { type, nlink } = Object(answer.ok);
  if (!call.op.endsWith("stat") || !answer.ok) return `= ${printAnswer(answer)}`;
  return `= ${printable(String(type))}${nlink === undefined ? "" : `, nlink ${Number(nlink)}`}`;
}

function columns(threads: readonly string[], rows: readonly Row[]): string[] {
  const cells = [...threads.map((thread): Row => [thread, thread]), ...rows].map(([thread, text]): Row => [
    thread,
    printable(text),
  ]);
  const widths = threads.map((name) =>
    cells.reduce((most, [thread, text]) => (thread === name ? Math.max(most, text.length) : most), 0),
  );
  const line = (texts: string[]): string =>
    texts
      .map((text, i) => text.padEnd(widths[i]))
      .join(GUTTER)
      .trimEnd();
  return [
    line(threads.map(printable)),
    widths.map((width) => "-".repeat(width)).join("-+-"),
    ...cells
      .slice(threads.length)
      .map(([thread, text]) => line(threads.map((name) => (name === thread ? text : "")))),
  ];
}

/** The steps before and after the threads, around their columns. */
function framed(steps: readonly Step[], answers: Timeline["answers"], middle: string[]): string[] {
  const first = steps.findIndex(hasThread);
  const alone = (isWanted: (i: number) => boolean): string[] =>
    steps.flatMap((step, i) => {
      const answer = answers[i];
      if (step.thread !== undefined || !isWanted(i) || !answer) return [];
      return answer.ok === true ? printCall(step.call) : `${printCall(step.call)} ${result(step, answer)}`;
    });
  return [...alone((i) => i < first), ...middle, ...alone((i) => i > first)];
}

function describeEvent({ kind, object, label }: Timeline["events"][number]): string {
  if (kind.startsWith("acquire")) return `lock ${object}${kind.endsWith("Shared") ? " (shared)" : ""}`;
  if (kind.startsWith("release")) return `unlock ${object}`;
  return object === "memory" ? label! : `${object}: ${label ?? kind}`;
}

/** An execution, with one column a thread. */
export function formatSchedule(
  steps: readonly Step[],
  { threads, events, answers, waits }: Timeline,
): string[] {
  const lastEvents = new Map(events.map(({ step }, i) => [step, i]));
  const rows = events.flatMap((event, i): Row[] => {
    const { thread, step, label } = event;
    if (step === undefined) return [[thread, describeEvent(event)]];
    const row: Row = [thread, label === BEGIN ? printCall(steps[step].call) : `  ${describeEvent(event)}`];
    const answer = lastEvents.get(step) === i && answers[step];
    return answer ? [row, [thread, result(steps[step], answer)]] : [row];
  });
  const stuck = waits.map(({ thread, object }): Row => [thread, `  waits for ${object}`]);
  return framed(steps, answers, columns(threads, [...rows, ...stuck]));
}

/** Calls with their results: as they began and returned if they have spans, and otherwise in their order. */
export function formatHistory(steps: readonly Step[]): string[] {
  const moments = steps.flatMap((step, i): { time: number; row: Row }[] => {
    const { thread, call, expected, span: [start, end] = [i, i] } = step;
    if (thread === undefined) return [];
    const began = { time: start, row: [thread, printCall(call)] satisfies Row };
    return expected ? [began, { time: end, row: [thread, result(step, expected)] }] : [began];
  });
  const threads = [...new Set(moments.map(({ row }) => row[0]))];
  const rows = moments.sort((a, b) => a.time - b.time).map(({ row }) => row);
  return framed(
    steps,
    steps.map(({ expected }) => expected),
    columns(threads, rows),
  );
}
