import type { Call, Op } from "../../model/call";
import { Model } from "../../model/model";
import { FAILED_CALL_CHANGES_NOTHING, type Rule } from "../../model/rules";
import { WALK_RULES } from "../../model/walk";
import { type Failure, isLook, symptomOf } from "../runner/oracle";
import type { Situation } from "../runner/steering";
import { SHARED_TRAITS, type SharedTrait, traitsOf } from "../runner/traits";

/** Why a shrunk trace fails, in terms that stay the same from seed to seed. */
export interface Cause {
  /** Two traces with one id show the same deviation. */
  id: string;
  /** Deviations of one family differ only in the objects that they meet. A baseline that has one knows them all. */
  family: string;
  /** The families of the shared traits and earlier changes that its trace needs. If one is known to be faulty, this is no news. */
  leansOn: string[];
  /** Deviations in one group very likely share a root cause, and are reported as one. */
  group: string;
  /** Further signs of a common root cause. Deviations that share one are reported as one too. */
  kin: string[];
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

function replay({ start, calls, answers }: Failure): Seen[] {
  const wasDenied = answers.at(-1)!.err === "EACCES" || answers.at(-1)!.err === "EPERM";
  const model = new Model(start);
  return calls.map((call, i) => {
    const expectation = model.expect(call);
    const seen = {
      call,
      rule: expectation.rule,
      failed: expectation.errno !== undefined,
      kind: expectation.facts.at?.node.kind ?? "",
      traits: [...traitsOf(expectation)].filter((trait) => wasDenied || trait !== "root-override"),
    };
    model.judge(expectation, answers[i]);
    return seen;
  });
}

const sharedTraitOf = ({ traits }: Seen): SharedTrait | undefined =>
  (Object.keys(SHARED_TRAITS) as SharedTrait[]).find((trait) => traits.includes(trait));

/**
 * A wrong look is down to the last change that does more than set the scene. Any other wrong answer
 * is the call's own, unless it needs a history: shrinking builds states directly wherever it can.
 */
function blame(steps: Seen[]): number {
  const last = steps.length - 1;
  const { call, rule, traits } = steps[last];
  const isChange = ({ call, rule }: Seen): boolean =>
    !isLook(call) && !ACCESSORY.has(call.op) && rule.id !== "open.opens";
  const isPlainCreation = ({ rule, traits }: Seen): boolean =>
    CREATIONS.has(rule.id) && traits.every((trait) => PLAIN.test(trait));
  const earlier = steps.slice(0, last);
  const moved = earlier.findLastIndex(({ call }) => call.op === "rename");
  let change = earlier.findLastIndex((step) => isChange(step) && !isPlainCreation(step));
  if (!isLook(call)) {
    const isOnRemoved = traits.includes("nameless") || rule.id === "walk.removed-directory";
    change = isOnRemoved
      ? -1
      : moved >= 0
        ? moved
        : earlier.findLastIndex(({ call }) => call.op === "unlink" || call.op === "rmdir");
  }
  const trait = sharedTraitOf(steps[last]);
  return change < 0 || (trait && !steps[change].traits.includes(trait)) ? last : change;
}

const situationOf = ({ call, rule, traits }: Seen): Situation => ({ op: call.op, rule: rule.id, traits });

/** Shrinking turns every object into a file if it can, so a symlink that stays is the cause. */
const isAboutSymlink = ({ call, traits }: Seen): boolean =>
  traits.includes("object=symlink") && call.op !== "readlink";

/** A name that is missing or spare shows in several ways. */
const damageOf = (symptom: string): string =>
  /^(ENOENT|ok|readdir.lists)$/.test(symptom) ? "names" : symptom;

function familyOf(step: Seen, isOwn: boolean, symptom: string): string {
  const { call, rule, failed, kind } = step;
  if (isAboutSymlink(step)) return `${call.op} symlink${symptom === "crash" ? " crash" : ""}`;
  if (isOwn && failed) return `${call.op} ${rule.id}${symptom === "crash" ? " crash" : ""}`;
  return [call.op, rule.id, kind, isOwn ? symptom : damageOf(symptom)].join(" ");
}

/** `refusal` is the errno that the step itself should have given. */
function kinOf(
  { call: { op }, rule, traits, kind }: Seen,
  refusal: string | undefined,
  symptom: string,
): string[] {
  const kin = [`${op} ${rule.id} ${traits.toSorted()}`];
  if (refusal && rule.id !== "walk.missing") kin.push(rule.id.includes("dirfd") ? "dirfd" : rule.id);
  // One call that gives one wrong errno for another does so under several rules.
  if (refusal && symptom !== "ok") kin.push(`${op} ${refusal} ${symptom}`);
  // A crash comes before the checks that tell one rule from another.
  if (symptom === "crash") kin.push(`${op} ${kind} crash`);
  if (traits.includes("umask")) kin.push("umask");
  return [
    ...kin,
    ...traits
      .filter((trait) => /^(NOREPLACE|EXCHANGE|APPEND|TMPFILE)$/.test(trait))
      .map((flag) => `${op} ${flag}`),
  ];
}

/** What is left of a cause when the details that one bug can vary in are taken away. */
function groupOf(step: Seen, isOwn: boolean, rule: Rule, symptom: string): string {
  const { op } = step.call;
  if (isAboutSymlink(step)) return `${op} symlink`;
  if (isOwn) return step.failed ? `${rule.id} ${symptom}` : `${op} ${symptom}`;
  return `${step.failed ? "failed " : ""}${op} then ${damageOf(symptom)}`;
}

/** Blame needs a shrunk trace. In any other, the step that shows the fault stands for itself. */
export function apparentCause({ calls, violation: { rule } }: Failure): Cause {
  const id = `${calls.at(-1)!.op} ${rule.id} unshrunk`;
  return { id, family: id, group: id, leansOn: [], kin: [], culprit: calls.length - 1, rule };
}

export function causeOf(failure: Failure): Cause {
  const steps = replay(failure);
  const culprit = blame(steps);
  const [step, symptom, isOwn] = [steps[culprit], symptomOf(failure), culprit === steps.length - 1];
  const { op } = step.call;
  const rule = isOwn ? failure.violation.rule : step.failed ? FAILED_CALL_CHANGES_NOTHING : step.rule;
  const crash = symptom === "crash" ? " crash" : "";
  const leansOn = Object.keys(SHARED_TRAITS)
    .filter((trait) => steps.some(({ traits }) => traits.includes(trait)))
    .map((trait) => trait + crash);
  // An earlier change may be one that is known to do this very damage.
  for (const earlier of steps.slice(0, culprit))
    if (!isLook(earlier.call)) leansOn.push(familyOf(earlier, false, symptom));
  const kin = kinOf(step, isOwn ? failure.violation.expected.err : undefined, symptom);
  const base = { culprit, rule, leansOn, kin };

  if (isOwn && /^walk\.(?!missing)/.test(step.rule.id)) {
    // A cycle and a chain that is merely too long take different code.
    const traits = step.traits.filter(
      (trait) => step.rule === WALK_RULES.loop && /^(symlink-cycle|many-symlinks)$/.test(trait),
    );
    const id = [step.rule.id, ...traits].join(" ") + crash;
    return {
      ...base,
      id,
      family: step.rule.id + crash,
      group: step.rule.id.replace("walk.", "") + crash,
      avoid: { op, rule: step.rule.id, traits },
    };
  }
  const shared = sharedTraitOf(step);
  // A call's own rule for a final dot needs the dot, which says nothing of how other paths are walked.
  if (shared && /\.dot/.test(step.rule.id)) kin.push(shared + crash);
  else if (shared)
    return {
      ...base,
      shared,
      id: `any call: ${shared}${crash}`,
      family: shared + crash,
      group: shared + crash,
      avoid: { op, traits: [shared] },
    };
  if (isOwn && failure.violation.field)
    return {
      ...base,
      id: `${symptom} ${step.kind}`,
      family: `${symptom} ${step.kind}`,
      group: symptom,
      mute: `${symptom} ${step.kind}`,
      // With wrong modes or owners, every answer to another user would be wrong too.
      avoid: /^stat\.(mode|owner)$/.test(symptom) ? { op: "become", traits: ["to-other-user"] } : undefined,
    };

  const kinds = step.traits.filter((trait) => /^(object|onto)=/.test(trait));
  const id = [op, step.rule.id, ...kinds, "->", symptom].join(" ");
  // Damage that no look shows need not keep the search from the call that does it, only from the one that trips on it.
  const last = steps.at(-1)!;
  const isLatent = !isOwn && !isLook(last.call);
  const avoid = isLatent ? { ...situationOf(last), after: situationOf(step) } : situationOf(step);
  // Which of the earlier changes did such damage is a guess, so the family goes by the call that trips.
  const family = isLatent ? `${last.call.op} ${symptom} after ${op}` : familyOf(step, isOwn, symptom);
  return {
    ...base,
    id,
    family,
    group: groupOf(step, isOwn, rule, symptom),
    avoid,
  };
}
