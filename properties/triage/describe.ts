import type { Call } from "../../model/call";
import { Model } from "../../model/model";
import { PROFILES } from "../../model/profiles";
import { modelTarget } from "../../targets/in-process";
import { type Target, TargetLost } from "../../targets/target";
import { printCall } from "../../traces/print";
import type { Header, Step } from "../../traces/trace";
import { expectedAndGot, formatCalls, portable } from "../runner/format";
import type { Failure } from "../runner/oracle";
import { headerFor } from "../runner/start";
import { SHARED_TRAITS } from "../runner/traits";
import { compareTrees, crawl, type TreeDifference } from "../runner/tree-view";
import type { Cause } from "./cause";
import { type Finding, type FindingWithTrace, ruleFields, type Severity } from "./finding";

// Turns a failure into a finding and its trace.

/** Each step expects what Linux does, except where the target took another allowed path. */
function stepsOf({ start, calls, answers }: Failure): Step[] {
  const [model, labels] = [new Model(start), new Map<unknown, number>()];
  return calls.map((call, i) => {
    const [expectation, isLast] = [model.expect(call), i === calls.length - 1];
    const strays = !isLast && (expectation.errno === undefined) !== (answers[i].err === undefined);
    if (strays) model.judge(expectation, answers[i]);
    const expected = portable(labels, strays ? answers[i] : model.perform(expectation));
    return isLast ? { call, expected, got: answers[i] } : { call, expected };
  });
}

const LINUX_ONLY_OPS = /xattr$|mount$|^chattr$|^chroot$|^audit$/;
const LINUX_ONLY_FLAGS = ["NOREPLACE", "EXCHANGE", "TMPFILE", "EMPTY_PATH"];

const isLinuxOnly = (call: Call): boolean =>
  LINUX_ONLY_OPS.test(call.op) ||
  ("flags" in call && Boolean(call.flags?.some((flag) => LINUX_ONLY_FLAGS.includes(flag))));

/** Judges the trace again by POSIX, from the step at fault on. How the scene was set does not matter. */
function breaksPosix({ start, calls, answers, violation }: Failure, culprit: number): boolean | undefined {
  if (start.subject !== "fs") return undefined;
  if (calls.some(isLinuxOnly) || (violation.field && PROFILES.posix.of(violation.rule).waived)) return false;
  const model = new Model(start);
  for (const [i, call] of calls.entries()) {
    if (i === culprit) model.world.profile = PROFILES.posix;
    const expectation = model.expect(call);
    if (expectation.unspecified) return answers.at(-1)!.crash !== undefined;
    if (model.judge(expectation, answers[i]) && i === calls.length - 1) return true;
  }
  return false;
}

/** How the target's tree differs from the model's after the trace. */
async function treeDifferences(
  target: Target,
  { start, calls, answers }: Failure,
): Promise<TreeDifference[]> {
  if (start.subject !== "fs" || answers.at(-1)!.crash !== undefined) return [];
  const reference = modelTarget();
  reference.about.ops = target.about.ops;
  try {
    if ((await target.run(calls, start)).at(-1)?.crash !== undefined) return [];
    await reference.run(calls, start);
    const actual = await crawl(target);
    return actual.size === 0 ? [] : compareTrees(await crawl(reference), actual);
  } catch (error) {
    if (error instanceof TargetLost) return [];
    throw error;
  }
}

function severityOf(
  { calls, answers, violation }: Failure,
  culprit: number,
  tree: TreeDifference[],
): Severity {
  const got = answers.at(-1)!;
  if (got.crash !== undefined) return "crash";
  const count = (side: "expected" | "actual"): number => tree.filter((difference) => difference[side]).length;
  const losesData =
    calls.at(-1)!.op === "read" && got.ok !== undefined && violation.expected.ok !== undefined;
  // A refusal that leaves something unmade has lost nothing.
  const wasRefused = got.err !== undefined && (culprit === calls.length - 1 || got.err === "EACCES");
  if (losesData || (count("expected") > count("actual") && !wasRefused)) return "data loss";
  if (culprit < calls.length - 1 || (tree.length > 0 && !wasRefused)) return "wrong state";
  return got.err !== undefined && violation.expected.err !== undefined ? "wrong errno" : "wrong result";
}

export async function describeFailure(
  target: Target,
  failure: Failure,
  cause: Cause,
  intermittent = false,
): Promise<FindingWithTrace> {
  const { start, calls, answers, violation } = failure;
  const tree = intermittent ? [] : await treeDifferences(target, failure);
  const { expected, got } = expectedAndGot(violation, answers.at(-1)!);
  const after = cause.culprit < calls.length - 1 ? `After ${printCall(calls[cause.culprit])}, ` : "";
  const shared = cause.shared ? ` The fault is in the handling of ${SHARED_TRAITS[cause.shared]}.` : "";
  const message = `${after}${printCall(calls.at(-1)!)} gave ${got}; expected ${expected}.${shared}`;
  const finding: Finding = {
    id: cause.id,
    group: cause.group,
    kin: cause.kin,
    ...ruleFields(cause.rule),
    message,
    severity: severityOf(failure, cause.culprit, tree),
    breaksPosix: breaksPosix(failure, cause.culprit),
    trace: "",
    steps: calls.length,
    story: formatCalls(calls, answers),
    expected,
    got,
    tree,
    intermittent: intermittent || undefined,
  };
  const header: Header = {
    ...headerFor(start),
    title: message,
    rule: cause.rule.id,
    recordedOn: target.about.name,
  };
  return { finding, families: [cause.family, ...cause.leansOn], trace: { header, steps: stepsOf(failure) } };
}
