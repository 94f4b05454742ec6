import type { Call, Op } from "../../model/call";
import { Model } from "../../model/model";
import { muteKey } from "../../model/observations";
import { onlyObserves } from "../../model/operations";
import { FAILED_CALL_CHANGES_NOTHING, type Rule } from "../../model/rules";
import type { Failure } from "../examination";
import type { Situation } from "./steering";
import { SHARED_TRAITS, type SharedTrait, traitsOf } from "./traits";

/** Why a shrunk trace fails, in terms that stay the same from seed to seed. */
export interface Cause {
  /** Two traces with one id show the same deviation. Baselines compare these. */
  id: string;
  /** Deviations in one group very likely share a root cause, and are reported as one. */
  group: string;
  /** The step at fault. The last step only shows the damage if it is another. */
  culprit: number;
  rule: Rule;
  /** The trait to blame, if the fault is in code that all calls share. */
  shared?: SharedTrait;
  /** How the search steers around it. */
  avoid?: Situation;
  mute?: string;
}

interface Seen {
  call: Call;
  rule: Rule;
  failed: boolean;
  kind: string;
  traits: string[];
}

const CREATIONS = new Set(["mkdir.creates", "open.creates", "mknod.creates", "symlink.creates"]);
const PLAIN = /^(CREAT|WRONLY|RDWR|RDONLY|type=.*|object=.*|root|has-entries)$/;
/** Calls that serve to reach or read an object, and seldom damage one. */
const ACCESSORY = new Set<Op>(["become", "seek", "tick", "read", "chdir", "umask"]);

export const isLook = ({ op }: Call): boolean => onlyObserves(op) || op === "read";

function replay({ start, calls, answers }: Failure): Seen[] {
  const model = new Model(start);
  return calls.map((call, i) => {
    const expectation = model.expect(call);
    const seen = {
      call,
      rule: expectation.rule,
      failed: expectation.errno !== undefined,
      kind: expectation.facts.at?.node.kind ?? "",
      traits: [...traitsOf(expectation)],
    };
    model.judge(expectation, answers[i]);
    return seen;
  });
}

/** How the last answer is wrong, without its particulars. */
export function symptomOf({ answers, violation }: Failure): string {
  const { err, crash } = answers.at(-1)!;
  if (crash !== undefined) return "crash";
  return err ?? (violation.expected.err ? "ok" : violation.rule.id);
}

const sharedTraitOf = ({ traits }: Seen): SharedTrait | undefined =>
  (Object.keys(SHARED_TRAITS) as SharedTrait[]).find((trait) => traits.includes(trait));

/** The change that a wrong look is down to: the last that does more than set the scene. */
function blame(steps: Seen[]): number {
  const last = steps.length - 1;
  if (!isLook(steps[last].call)) return last;
  const isChange = ({ call, rule }: Seen): boolean =>
    !isLook(call) && !ACCESSORY.has(call.op) && rule.id !== "open.opens";
  const isPlainCreation = ({ rule, traits }: Seen): boolean =>
    CREATIONS.has(rule.id) && traits.every((trait) => PLAIN.test(trait));
  const change = steps.findLastIndex((step) => isChange(step) && !isPlainCreation(step));
  const trait = sharedTraitOf(steps[last]);
  return change < 0 || (trait && !steps[change].traits.includes(trait)) ? last : change;
}

export function causeOf(failure: Failure): Cause {
  const steps = replay(failure);
  const culprit = blame(steps);
  const [step, last, symptom] = [steps[culprit], steps.at(-1)!, symptomOf(failure)];
  const { op } = step.call;
  const rule = step === last ? failure.violation.rule : step.failed ? FAILED_CALL_CHANGES_NOTHING : step.rule;
  const crash = symptom === "crash" ? " crash" : "";
  const base = { culprit, rule };

  if (step === last && /^walk\.(?!missing)/.test(step.rule.id)) {
    return {
      ...base,
      id: step.rule.id + crash,
      group: step.rule.id + crash,
      avoid: { op, rule: step.rule.id, traits: [] },
    };
  }
  const shared = sharedTraitOf(step);
  if (shared)
    return {
      ...base,
      shared,
      id: `any call: ${shared}${crash}`,
      group: shared + crash,
      avoid: { op, traits: [shared] },
    };

  const kinds = step.traits.filter((trait) => /^(object|onto)=/.test(trait));
  const id = [op, step.rule.id, ...kinds, "->", symptom].join(" ");
  const group = step.traits.includes("wide")
    ? "wide"
    : step === last && step.failed
      ? `${rule.id} ${symptom}`
      : `${step === last ? rule.id : op} ${step.failed} ${kinds[0] === "object=symlink"} ${symptom}`;
  if (step === last && failure.violation.field)
    return { ...base, id: `${symptom} ${last.kind}`, group: symptom, mute: muteKey(symptom, last.kind) };
  return { ...base, id, group, avoid: { op, rule: step.rule.id, traits: step.traits } };
}
