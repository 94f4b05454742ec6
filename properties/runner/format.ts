import type { Answer, Call, Stat } from "../../model/call";
import { printAnswer, printCall, quote } from "../../traces/print";
import type { Failure } from "./oracle";

// Calls and answers, as findings and traces show them.

/** Inode numbers become labels from 1, and times, which no two systems share, are left out. */
export function portable(labels: Map<unknown, number>, answer: Answer): Answer {
  const { ino, mtime, ctime, ...rest } = Object(answer.ok) as Stat;
  if (ino === undefined) return answer;
  if (!labels.has(ino)) labels.set(ino, labels.size + 1);
  return { ok: { ...rest, ino: labels.get(ino)! } };
}

/** Of a longer list, only what the other side lacks is shown. */
const LONG_LIST = 8;

/** A right answer and the wrong one, in words, and only as far as they differ. */
export function expectedAndGot(
  { rule, field, otherFields = [], expected }: Failure["violation"],
  got: Answer,
): { expected: string; got: string } {
  const [listed, due] = [got.ok, expected.ok] as unknown[];
  if (Array.isArray(listed) && Array.isArray(due) && Math.max(listed.length, due.length) > LONG_LIST) {
    const only = (list: unknown[], other: unknown[]): string => {
      const others = new Set(other.map(String));
      const own = list.filter((item) => !others.has(String(item)));
      return `${list.length} entries${own.length > 0 ? `, among them ${quote(own)}` : ""}`;
    };
    return { expected: only(due, listed), got: only(listed, due) };
  }
  const wanted = (name: string | undefined): string => {
    if (name === "ino") return "an inode number that this object, and no other live one, has had all along";
    if (!name?.endsWith("time")) return printAnswer(expected, name);
    return rule.id === "times.kept" ? `the same ${name} as before` : `a later ${name} than before`;
  };
  // Of an object of the wrong type, every field is wrong.
  const fields = [...new Set([field, ...(field === "type" ? [] : otherFields)])];
  return {
    expected: fields.map(wanted).join(", "),
    got: fields.map((name) => printAnswer(got, name)).join(", "),
  };
}

/** Numbered calls, each but the last with its result. */
export function formatCalls(calls: readonly Call[], answers: readonly Answer[], firstNumber = 1): string[] {
  const width = String(firstNumber + calls.length - 1).length;
  return calls.map((call, i) => {
    const result =
      i < calls.length - 1 && answers[i].ok !== true
        ? ` = ${printAnswer(answers[i], answers[i].ok && call.op.endsWith("stat") ? "type" : undefined)}`
        : "";
    return `${String(firstNumber + i).padStart(width)}  ${printCall(call)}${result}`;
  });
}
