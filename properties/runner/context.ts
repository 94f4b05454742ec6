import type { Subject } from "../../model/call";
import { type ProfileName, PROFILES } from "../../model/profiles";
import type { Profile } from "../../model/profiles/profile";
import type { Capabilities } from "../../model/setup";
import { type Target, TargetLost } from "../../targets/target";
import { Avoidance } from "./avoidance";
import { Quirks } from "./quirks";
import { subjectsOf, SupportedCalls, withoutCalls } from "./supported-calls";

/** A target, and all that decides which calls it gets and how they are judged. */
export interface RunContext {
  target: Target;
  profile: Profile;
  /** What the user declares, over what the target does. */
  capabilities?: Capabilities;
  supported: SupportedCalls;
  avoidance: Avoidance;
  quirks: Quirks;
}

/** What the user has said counts as right. */
export interface JudgeOptions {
  profile?: ProfileName;
  capabilities?: Capabilities;
}

export const DEFAULT_PROFILE = "linux";

export function contextFor(
  target: Target,
  { profile = DEFAULT_PROFILE, capabilities }: JudgeOptions = {},
): RunContext {
  const supported = new SupportedCalls(withoutCalls(target.about, capabilities));
  return {
    target,
    profile: PROFILES[profile],
    capabilities,
    supported,
    avoidance: new Avoidance(),
    quirks: new Quirks(),
  };
}

/** The subjects that the target serves and the user wants. Throws if there are none. */
export function chooseSubjects({ about }: Target, subject: Subject | undefined): Subject[] {
  const subjects = subjectsOf(about).filter((served) => served === (subject ?? served));
  if (subjects.length === 0)
    throw new TargetLost(
      `The target lists no calls${subject ? ` of the subject ${subject}` : " that vfscheck knows"}, so nothing was checked.`,
    );
  return subjects;
}
