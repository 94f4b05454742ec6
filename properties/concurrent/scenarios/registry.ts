import type { Call } from "../../../model/call";
import type { Step } from "../../../traces/trace";
import { combinations } from "./enumerate";
import { type BuiltIn, family, scenario } from "./family";
import { racing, withOwnLabels } from "./notation";

const CHRDEV = { subject: "chrdev" } as const;
const LAST_MINOR = 2 ** 20 - 1;
const alloc = (name: string): Call => ({ op: "alloc_chrdev_region", minor: 0, count: 1, name });
const region = (major: number, minor: number, count: number, name: string): Call => ({
  op: "register_chrdev_region",
  major,
  minor,
  count,
  name,
});
const openDevice = (fd: number): Call => ({ op: "open", path: "/dev", flags: ["RDWR"], fd });
const DEVICE: Call[] = [
  { op: "cdev_add", driver: "d", major: 60, minor: 0, count: 1 },
  { op: "mknod", path: "/dev", type: "char", major: 60, minor: 0 },
];
const DELETE: Call = { op: "cdev_del", driver: "d" };

/** Each call of the registry, on a device that is open and on numbers that are taken or free. */
const CALLS: Call[] = [
  alloc("new"),
  region(60, 0, 1, "new"),
  region(60, LAST_MINOR, 2, "wide"),
  region(59, LAST_MINOR, 2, "wide"),
  { op: "unregister_chrdev_region", major: 61, minor: 0, count: 1 },
  { op: "register_chrdev", major: 0, name: "whole", driver: "w" },
  { op: "register_chrdev", major: 62, name: "whole", driver: "w" },
  { op: "unregister_chrdev", major: 62 },
  { op: "cdev_add", driver: "e", major: 62, minor: 0, count: 2 },
  DELETE,
  { op: "devices" },
  openDevice(2),
  { op: "open", path: "/other", flags: ["RDWR"], fd: 2 },
  { op: "driver", fd: 1 },
  { op: "close", fd: 1 },
];

const IN_USE: Call[] = [
  ...DEVICE,
  openDevice(1),
  region(61, 0, 1, "taken"),
  { op: "register_chrdev", major: 62, name: "old", driver: "o" },
  { op: "mknod", path: "/other", type: "char", major: 62, minor: 0 },
];

function* registryPairs(): Generator<Step[]> {
  for (const calls of combinations(CALLS, 2))
    // A second cdev_del has no right answer.
    if (calls.some((call) => call !== DELETE)) yield racing(IN_USE, ...calls.map(withOwnLabels));
}

/** Races of the character device registry. */
export const REGISTRY_SCENARIOS: readonly BuiltIn[] = [
  scenario(
    "alloc-alloc",
    "Three drivers each ask for a major",
    racing([], alloc("a"), alloc("b"), alloc("c")),
    CHRDEV,
  ),
  scenario(
    "register-rollback",
    "A range across majors is rolled back while another asks for a piece of it",
    racing(
      [region(61, 0, 1, "taken")],
      region(60, LAST_MINOR, 2, "wide"),
      region(60, LAST_MINOR, 1, "narrow"),
      { op: "devices" },
    ),
    CHRDEV,
  ),
  scenario(
    "open-last-close",
    "A device is opened during the last close after cdev_del",
    racing([...DEVICE, openDevice(1), DELETE], { op: "close", fd: 1 }, openDevice(2)),
    CHRDEV,
  ),
  scenario(
    "open-open-delete",
    "Two first opens race with cdev_del",
    racing(DEVICE, openDevice(1), openDevice(2), DELETE),
    CHRDEV,
  ),
  scenario(
    "register-handoff",
    "A range across majors takes the Linux mutex twice while another registration waits, and may be handed it",
    racing([], region(60, LAST_MINOR, 2, "wide"), region(61, 0, 1, "narrow")),
    { ...CHRDEV, mutex: "linux" },
  ),
  family("pairs-registry", "Every pair of the registry's calls", registryPairs, CHRDEV),
];
