import { type Clause, type Facts, operation } from "../operation";
import type { RuleText } from "../rules";
import type { Region } from "../setup";
import type { World } from "../state";
import { isLongerThan } from "../text";
import { addCdev, isLabelTaken, isShadowed, LABEL_TAKEN, SHADOWED } from "./cdevs";
import { dynamicMajor, type HeldRegion, majorOf, makeDevice, MINORS, pieces } from "./registry";

type Piece = Omit<Region, "name">;
type Registering = "register_chrdev_region" | "alloc_chrdev_region" | "register_chrdev";
type Unregistering = "unregister_chrdev_region" | "unregister_chrdev";

const MAJOR_MAX = 511;
const NAME_BYTES = 63;
const CLASSIC_MINORS = 256;

const subject = "chrdev";
const source = "Linux fs/char_dev.c";

const MAJOR_TOO_LARGE: RuleText = {
  id: "region.major-too-large",
  subject,
  errno: "EINVAL",
  says: "A region's major is below 512.",
  source,
};
const PAST_LAST_MINOR: RuleText = {
  id: "region.past-last-minor",
  subject,
  errno: "EINVAL",
  says: "An allocated region must fit in one major's 2^20 minors.",
  source,
};
const EXHAUSTED: RuleText = {
  id: "region.no-dynamic-major",
  subject,
  errno: "EBUSY",
  says: "Allocation fails once 254 to 234 and 511 to 384 are all taken.",
  source,
};
const OVERLAP: RuleText = {
  id: "region.overlap",
  subject,
  errno: "EBUSY",
  says: "Regions must not overlap, whichever lies inside the other.",
  source,
};

function requested({ call }: Facts<Registering | Unregistering>): Piece[] {
  if (call.op === "alloc_chrdev_region") return [{ major: 0, minor: call.minor, count: call.count }];
  return "count" in call
    ? pieces(call.major, call.minor, call.count)
    : [{ major: call.major, minor: 0, count: CLASSIC_MINORS }];
}

const overlap = (a: Piece, b: Piece): boolean =>
  a.major === b.major && a.minor < b.minor + b.count && b.minor < a.minor + a.count;
const same = (a: Piece, b: Piece): boolean =>
  a.major === b.major && a.minor === b.minor && a.count === b.count;

interface Plan {
  /** The pieces that get registered before any refusal. */
  taken: HeldRegion[];
  refusal?: RuleText;
}

/** Tries the pieces in order, as the kernel does, without changing anything. */
function plan(facts: Facts<Registering>): Plan {
  const { registry, profile } = facts.world;
  const given = facts.call.name;
  const name = isLongerThan(given, NAME_BYTES)
    ? Buffer.from(given).subarray(0, NAME_BYTES).toString()
    : given;
  const taken: HeldRegion[] = [];
  for (const piece of requested(facts)) {
    const regions = taken.length > 0 ? [...registry!.regions, ...taken] : registry!.regions;
    if (piece.major > MAJOR_MAX && !profile.drops(MAJOR_TOO_LARGE))
      return { taken, refusal: MAJOR_TOO_LARGE };
    if (piece.minor + piece.count > MINORS && !profile.drops(PAST_LAST_MINOR))
      return { taken, refusal: PAST_LAST_MINOR };
    const major = piece.major || dynamicMajor(regions, profile.dynamicMajors);
    if (major === undefined) return { taken, refusal: EXHAUSTED };
    const wanted = { major, minor: piece.minor, count: piece.count, name };
    if (regions.some((region) => overlap(region, wanted))) return { taken, refusal: OVERLAP };
    taken.push(wanted);
  }
  return { taken };
}

const refused = (rule: RuleText): Clause<Registering> => ({
  ...rule,
  when: (facts) => plan(facts).refusal === rule,
});

function take(facts: Facts<Registering>): HeldRegion {
  const { taken } = plan(facts);
  facts.world.registry!.regions.push(...taken);
  return taken[0];
}

export const registerRegion = operation<"register_chrdev_region">({
  rules: [
    ...[MAJOR_TOO_LARGE, EXHAUSTED, OVERLAP].map((rule): Clause<"register_chrdev_region"> => ({
      ...refused(rule),
      // The rollback looks for the first piece under major 0, so the one that was allocated for it stays.
      despiteFailure: (facts) => {
        if (facts.call.major === 0) facts.world.registry!.regions.push(...plan(facts).taken.slice(0, 1));
      },
    })),
    {
      id: "region.nothing",
      subject,
      says: "A count of 0, or a range that wraps 32 bits, succeeds and registers nothing.",
      source,
      when: (facts) => requested(facts).length === 0,
      effect: () => undefined,
    },
    {
      id: "region.major-zero",
      subject,
      says: "Major 0 takes a dynamic major without saying which, and keeps it if a later piece fails.",
      source,
      when: ({ call }) => call.major === 0,
      effect: (facts) => void take(facts),
    },
    {
      id: "region.splits",
      subject,
      says: "A range across majors becomes one region a major, all or none.",
      source,
      when: (facts) => requested(facts).length > 1,
      effect: (facts) => void take(facts),
    },
    {
      id: "region.registers",
      subject,
      says: "The range is held under its name, cut to 63 bytes.",
      source,
      effect: (facts) => void take(facts),
    },
  ],
});

export const allocRegion = operation<"alloc_chrdev_region">({
  rules: [
    {
      id: "region.minor-out-of-range",
      subject,
      unspecified: true,
      says: "Allocating with a first minor above 2^20 is undefined.",
      source,
      when: ({ call }) => call.minor > MINORS,
    },
    refused(PAST_LAST_MINOR),
    refused(EXHAUSTED),
    {
      id: "region.allocates",
      subject,
      says: "The major is the highest of 254 to 234 whose hash bucket is empty, then the highest unused one of 511 to 384. Even an empty region holds it.",
      source,
      effect: (facts) => {
        const { major, minor } = take(facts);
        // The kernel ORs the two together, and a first minor of 2^20 is the major's lowest bit.
        return { major: major | majorOf(minor), minor: minor % MINORS };
      },
    },
  ],
});

export const registerChrdev = operation<"register_chrdev">({
  rules: [
    { ...LABEL_TAKEN, when: ({ world, call }) => isLabelTaken(world, call.driver) },
    ...[MAJOR_TOO_LARGE, EXHAUSTED, OVERLAP].map(refused),
    {
      id: "region.with-cdev",
      subject,
      says: "register_chrdev holds minors 0 to 255, of a dynamic major if given 0, and adds a cdev for them.",
      source,
      effect: (facts) => {
        const region = take(facts);
        region.cdev = addCdev(facts.world, facts.call.driver, makeDevice(region.major, 0), CLASSIC_MINORS);
        return { major: region.major };
      },
    },
  ],
});

function matches(facts: Facts<Unregistering>): HeldRegion[] {
  return requested(facts).flatMap(
    (piece) => facts.world.registry!.regions.find((region) => same(region, piece)) ?? [],
  );
}

function release({ registry }: World, gone: HeldRegion[]): void {
  registry!.regions = registry!.regions.filter((region) => !gone.includes(region));
}

const mayUnregister: Clause<Unregistering>[] = [
  {
    id: "unregister.reserved",
    subject,
    unspecified: true,
    says: "Regions that were there before the trace belong to other drivers.",
    source: "the trace format",
    when: (facts) => matches(facts).some((region) => region.reserved),
  },
  {
    id: "unregister.no-match",
    subject,
    says: "Unregistering anything but an exact region silently does nothing.",
    source,
    when: (facts) => matches(facts).length === 0,
    effect: () => undefined,
  },
];

export const unregisterRegion = operation<"unregister_chrdev_region">({
  rules: [
    {
      id: "unregister.last-major",
      subject,
      unspecified: true,
      says: "Unregistering into major 4095 never ends.",
      source,
      when: (facts) => requested(facts).some(({ major }) => major === 4095),
    },
    ...mayUnregister,
    {
      id: "unregister.regions",
      subject,
      says: "Each piece that matches a region exactly is released; cdevs stay.",
      source,
      effect: (facts) => release(facts.world, matches(facts)),
    },
  ],
});

export const unregisterChrdev = operation<"unregister_chrdev">({
  rules: [
    ...mayUnregister,
    {
      ...SHADOWED,
      when: (facts) => matches(facts).some(({ cdev }) => cdev && isShadowed(facts.world, cdev)),
    },
    {
      id: "unregister.with-cdev",
      subject,
      says: "unregister_chrdev releases minors 0 to 255, and deletes the cdev that came with them.",
      source,
      effect: (facts) => {
        const gone = matches(facts);
        for (const { cdev } of gone) if (cdev) cdev.deleted = true;
        release(facts.world, gone);
      },
    },
  ],
});

export const devices = operation<"devices">({
  rules: [
    {
      id: "devices.lists",
      subject,
      says: "/proc/devices lists every region, by major and then by first minor.",
      source: "proc(5), /proc/devices",
      effect: ({ world }) =>
        world
          .registry!.regions.filter((region) => !region.reserved)
          .sort((a, b) => a.major - b.major || a.minor - b.minor || a.count - b.count)
          .map(({ major, name }): [number, string] => [major, name]),
    },
  ],
});
