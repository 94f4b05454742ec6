import { type Clause, descriptor, type Facts, followed, has, operation, unfollowed } from "../operation";
import { actsAsOwner, permits, WRITE } from "../permissions";
import { isFrozen } from "../state";
import { isPortableTime } from "../time-judge";
import { advance, SECOND, setTime, statusChanged, TIME_RULES } from "../times";
import { changeable, DENIED, FROZEN, IMMUTABLE } from "./object-rules";

type SetTimes = "utimensat" | "futimens";

const both = ({ call }: Facts<SetTimes>, word: string): boolean => call.atime === word && call.mtime === word;

/** Setting both times to the present asks for less than any other change. */
const touches = (facts: Facts<SetTimes>): boolean => both(facts, "now");

const valuesOf = ({ call }: Facts<SetTimes>): bigint[] =>
  [call.atime, call.mtime].filter((time) => time !== "now" && time !== "omit").map(BigInt);

/** In the order of `do_utimes` and `may_setattr`. */
const rules: Clause<SetTimes>[] = [
  {
    id: "utimens.beyond-32-bits",
    unspecified: true,
    says: "Times before 1902 or after 2105 depend on the file system.",
    source: "utimensat(2)",
    early: true,
    when: (facts) =>
      valuesOf(facts).some((time) => time <= -(2n ** 31n) * SECOND || time >= (2n ** 32n - 1n) * SECOND),
  },
  {
    id: "utimens.unchecked",
    says: "When both times are omitted, Linux does not even look for the object.",
    source: "utimensat(2), NOTES",
    early: true,
    when: (facts) => both(facts, "omit") && facts.at.fault !== undefined,
  },
  {
    id: "utimens.nothing",
    says: "With both times omitted the call succeeds for anyone, and changes nothing.",
    source: "utimensat(2)",
    early: true,
    when: (facts) => both(facts, "omit"),
    effect: () => undefined,
  },
  ...changeable,
  { ...IMMUTABLE, when: (facts) => touches(facts) && facts.at.node.immutable },
  { ...FROZEN, when: (facts) => !touches(facts) && isFrozen(facts.at.node) },
  {
    id: "utimens.not-owner",
    errno: "EPERM",
    says: "Only its owner and root may set an object's times, other than both to the present.",
    source: "utimensat(2), EPERM",
    when: (facts) => !touches(facts) && !actsAsOwner(facts.world.user, facts.at.node),
  },
  {
    ...DENIED,
    when: ({ world: { user }, at: { node } }) => !actsAsOwner(user, node) && !permits(user, node, WRITE),
  },
  {
    id: "utimens.unportable-time",
    says: "Linux takes a time before 1980 or after 2037. A file system that cannot hold it keeps the nearest that it can.",
    source: "Linux fs/inode.c, timestamp_truncate",
    when: (facts) => !valuesOf(facts).every(isPortableTime),
  },
  {
    id: "utimens.sets",
    says: "Each time is set to its value or to the present, or stays if it is omitted, and the ctime advances.",
    source: "utimensat(2)",
    effect: ({ world, call, at: { node } }) => {
      statusChanged(world, node);
      for (const field of ["atime", "mtime"] as const) {
        if (call[field] === "now") advance(world, node, field, TIME_RULES.now, node.ctime.moment);
        else if (call[field] !== "omit") setTime(world, node, field, BigInt(call[field]));
      }
    },
  },
];

export const utimensat = operation<"utimensat">({
  at: (world, call) => (has(call, "NOFOLLOW") ? unfollowed : followed)(world, call),
  rules,
});
export const futimens = operation<"futimens">({ at: descriptor, rules });
