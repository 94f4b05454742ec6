import { descriptorsOf } from "../../model/arguments";
import { type Call, type FsOp, onlyObserves, type Stat, type Value } from "../../model/call";
import type { Expectation } from "../../model/expectation";
import { Model } from "../../model/model";
import { STAT_RULES } from "../../model/observations";
import type { Profile } from "../../model/profiles/profile";
import { findRule } from "../../model/rules";
import { isLive, type Node, type World } from "../../model/state";
import { InputError } from "../input-error";
import { printable, printAnswer, printCall } from "../print";
import { isConcurrent, setupOf, type Step, type Trace } from "../trace";

export interface Source {
  file: string;
  trace: Trace;
  profile: Profile;
}

/** What a stat result must hold. `nlink` lists each right value. */
export type StatCheck = Partial<Omit<Stat, "nlink" | "ino">> & { nlink?: number[] };

/** One step, as any language must check it. */
export interface Check {
  number: number;
  call: Call<FsOp>;
  comments: string[];
  /** The call is not made; `comments` says why. */
  isLeftOut?: boolean;
  errnos: string[];
  /** What it gives on the trace's path; nothing if it fails there. */
  value?: Value;
  /** Success and failure are both right, and later steps only hold for the trace's choice. */
  hasChoice?: boolean;
  stat?: StatCheck;
  /** Earlier stat steps whose inode number must be the same as this one's, or must not. */
  inodes?: { number: number; isSame: boolean }[];
  /** For each of the call's labels that is open, the step that opened it. */
  openedBy: Map<number, number>;
}

/** Why a language cannot make a call. */
export type Objector = (call: Call, world: World) => string | undefined;

function statCheck(
  { facts: { at, world } }: Expectation,
  stat: Stat,
  step: Step,
  hasOwners: boolean,
): StatCheck {
  const { ino, mtime, ctime, nlink, uid, gid, ...check } = stat;
  const got: Partial<Stat> = Object(step.got?.ok);
  const isDir = stat.type === "dir";
  const isWaived = (rule: keyof typeof STAT_RULES): boolean => world.profile.of(STAT_RULES[rule]).waived;
  const skipsLinks =
    isDir && (isWaived("directoryLinks") || at.node.volume.capabilities.directoryLinkCounts === false);
  const skipsMode = (stat.type === "symlink" && isWaived("symlinkMode")) || at.node.lingering !== 0;
  const isOwnerAtFault = (got.uid ?? uid) !== uid || (got.gid ?? gid) !== gid;
  return {
    ...check,
    mode: skipsMode ? undefined : stat.mode,
    // Some file systems give every directory one link.
    nlink: skipsLinks ? undefined : isDir && got.nlink !== 1 ? [nlink, 1] : [nlink],
    ...(hasOwners || isOwnerAtFault ? { uid, gid } : {}),
  };
}

/** Only the inode number or a time can be wrong in this answer. */
function looksRight({ got }: Step, right: Stat): boolean {
  const { ino, mtime, ctime, ...fields } = right;
  return Object.entries(fields).every(([field, value]) => Object(got?.ok)[field] === value);
}

function faultComments({ header }: Trace, { got }: Step, { rule }: Expectation): string[] {
  if (!got) return [];
  const { says, source } = findRule(header.rule ?? "") ?? rule;
  return [`${says} [${source}]`, `${header.recordedOn ?? "The target"} gave ${printAnswer(got)}.`];
}

function refuseWhole({ file, trace }: Source): void {
  const refuse = (cause: string): never => {
    throw InputError.at(file, undefined, `cannot be exported: ${cause}`);
  };
  if (isConcurrent(trace))
    refuse("a standalone program cannot follow a schedule of threads. Use `vfscheck view`.");
  if (trace.header.subject !== "fs") refuse("its calls are the kernel's own, and no program can make them.");
}

/** Runs the model along the trace. A call that cannot be made is left out only if nothing depends on it. */
export function checksOf(source: Source, objectTo: Objector = () => undefined): Check[] {
  refuseWhole(source);
  const { file, trace, profile } = source;
  const model = new Model({ subject: "fs", profile, setup: setupOf(trace.header), partial: true });
  const hasOwners = trace.steps.some(
    ({ call }) => call.op === "chown" || (call.op === "become" && call.uid + call.gid > 0),
  );
  const opened = new Map<number, number>();
  const described = new Map<Node, number>();

  const checks = trace.steps.map((step, i): Check => {
    const [{ call, expected, got }, number] = [step, i + 1];
    const refuse = (cause: string): never => {
      throw InputError.at(file, step.line, `${printCall(call)} cannot be exported: ${cause}`);
    };
    const expectation = model.expect(call);
    const { unspecified, success, errno, rule, facts } = expectation;
    const fails = expected ? expected.err !== undefined : errno !== undefined;
    const labels = descriptorsOf(call).filter((label) => opened.has(label));
    const check: Check = {
      number,
      call: call as Call<FsOp>,
      comments: faultComments(trace, step, expectation),
      errnos: [...new Set(expectation.errnos)],
      openedBy: new Map(labels.map((label) => [label, opened.get(label)!])),
    };

    const isInternal = call.op === "audit" || call.op === "tick";
    const objection = unspecified
      ? rule.says
      : isInternal
        ? "only vfscheck can make it."
        : objectTo(call, model.world);
    if (objection) {
      if (got || !(unspecified || isInternal || fails || onlyObserves(call.op))) refuse(objection);
      return { ...check, isLeftOut: true, comments: [`Left out: ${printCall(call)}: ${objection}`] };
    }

    // Describing changes nothing, and must come first: judging adopts the trace's choices.
    const stat =
      call.op.endsWith("stat") && !fails && success ? (model.perform(expectation).ok as Stat) : undefined;
    if (stat) check.stat = statCheck(expectation, stat, step, hasOwners);
    const isPlainSuccess = expected?.ok !== undefined && !stat;
    const answer = expected ?? model.perform(expectation);
    const violation = expected && model.judge(expectation, expected);
    if (violation) {
      refuse(
        `the trace expects ${printAnswer(answer)}, and the profile ${profile.name} allows ${printAnswer(violation.expected)}. Correct the step, or choose another --profile.`,
      );
    }
    check.value = isPlainSuccess ? expected.ok : (stat ?? answer.ok);
    check.hasChoice = success !== undefined && check.errnos.length > 0;

    if (stat && got && looksRight(step, stat)) {
      if (trace.header.rule?.startsWith("times.")) refuse("an exported program does not compare timestamps.");
      check.inodes = [...described]
        .filter(([node]) => node.volume === facts.at.node.volume && isLive(model.world, node))
        .map(([node, earlier]) => ({ number: earlier, isSame: node === facts.at.node }));
    }
    if (stat) described.set(facts.at.node, number);
    if (call.op === "open" && !fails) opened.set(call.fd, number);
    if (call.op === "close") opened.delete(call.fd);
    return check;
  });

  if (checks.every(({ isLeftOut }) => isLeftOut))
    throw InputError.at(
      file,
      undefined,
      `cannot be exported: no step is left. ${checks[0]?.comments[0] ?? "Add some."}`,
    );
  return checks;
}

/** The settings of the machine and the file system on which the trace's results depend. */
export function assumptionsOf({ header, steps }: Trace): string[] {
  const sysctls = Object.entries({ hardlinks: 0, symlinks: 0, regular: 0, fifos: 0, ...header.protected });
  const hasUsers = steps.some(({ call }) => call.op === "become" && call.uid > 0);
  const settings = [
    ...(hasUsers ? sysctls.map(([name, level]) => `fs.protected_${name}=${level}`) : []),
    ...Object.entries(header.capabilities ?? {}).map(([name, value]) => `${name}=${value}`),
  ];
  return settings.length > 0 ? [`It assumes ${settings.join(" ")}.`] : [];
}

/** The stat steps that a later one compares itself with. */
export const comparedSteps = (checks: Check[]): Set<number> =>
  new Set(checks.flatMap(({ inodes = [] }) => inodes.map(({ number }) => number)));

/** Whether an ordinary user who owns everything could get another answer than root. */
export function needsRoot({ call, isLeftOut }: Check): boolean {
  if (isLeftOut) return false;
  if (call.op === "chown" || call.op === "chattr") return true;
  if (call.op === "umask") return (parseInt(call.mask, 8) & 0o700) !== 0;
  if (!("mode" in call) || call.mode === undefined) return false;
  const mode = parseInt(call.mode, 8);
  const needed = call.op === "mkdir" || call.op === "chmod" || mode & 0o011 ? 0o700 : 0o600;
  return (mode & (0o6000 | needed)) !== needed;
}

/** A line comment for C or JavaScript. In C, a final backslash or its trigraph would swallow the next line. */
export const comment = (text: string): string =>
  `// ${printable(text)
    .replace(/\?(?=\?)/g, "? ")
    .replace(/\\\s*$/, "\\.")}`;
