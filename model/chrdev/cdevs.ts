import { descriptor, type Facts, operation } from "../operation";
import type { RuleText } from "../rules";
import type { World } from "../state";
import { type Cdev, makeDevice } from "./registry";

const subject = "chrdev";
const source = "Linux fs/char_dev.c, drivers/base/map.c";

export const LABEL_TAKEN: RuleText = {
  id: "cdev.label-reused",
  subject,
  unspecified: true,
  says: "A driver's label is added only once.",
  source: "the trace format",
};
export const SHADOWED: RuleText = {
  id: "cdev.delete-shadowed",
  subject,
  unspecified: true,
  says: "Deleting the older of two cdevs with the same range unmaps the newer one instead.",
  source,
};

export const isLabelTaken = (world: World, driver: string): boolean =>
  world.registry!.cdevs.some((cdev) => cdev.driver === driver);

export function isShadowed({ registry }: World, cdev: Cdev): boolean {
  return (
    registry!.cdevs.findLast(
      ({ first, count, deleted }) => !deleted && first === cdev.first && count === cdev.count,
    ) !== cdev
  );
}

export function addCdev(
  { registry }: World,
  driver: string,
  first: number,
  count: number,
  classic = true,
): Cdev {
  const cdev = { driver, first, count, classic, deleted: false };
  registry!.cdevs.push(cdev);
  return cdev;
}

const named = ({ world, call }: Facts<"cdev_del">): Cdev | undefined =>
  world.registry!.cdevs.find(
    ({ driver, classic, deleted }) => driver === call.driver && !classic && !deleted,
  );

export const cdevAdd = operation<"cdev_add">({
  rules: [
    { ...LABEL_TAKEN, when: ({ world, call }) => isLabelTaken(world, call.driver) },
    {
      id: "cdev.whiteout",
      subject,
      errno: "EBUSY",
      says: "Device 0:0 is the whiteout, and takes no cdev.",
      source,
      when: ({ call }) => call.major === 0 && call.minor === 0,
    },
    {
      id: "cdev.adds",
      subject,
      says: "A cdev serves its range, whatever regions and other cdevs there are.",
      source,
      effect: ({ world, call }) =>
        void addCdev(world, call.driver, makeDevice(call.major, call.minor), call.count, false),
    },
  ],
});

export const cdevDel = operation<"cdev_del">({
  rules: [
    {
      id: "cdev.not-added",
      subject,
      unspecified: true,
      says: "cdev_del takes only a cdev that cdev_add added, and only once.",
      source,
      when: (facts) => !named(facts),
    },
    { ...SHADOWED, when: (facts) => isShadowed(facts.world, named(facts)!) },
    {
      id: "cdev.deletes",
      subject,
      says: "A deleted cdev is found no more, but goes on serving its open descriptors.",
      source,
      effect: (facts) => void (named(facts)!.deleted = true),
    },
  ],
});

export const driver = operation<"driver">({
  at: descriptor,
  rules: [
    {
      id: "driver.not-a-device",
      subject,
      unspecified: true,
      says: "Only a device's descriptor has a driver.",
      source: "the trace format",
      when: ({ at }) => !at.file!.cdev,
    },
    {
      id: "driver.serves",
      subject,
      says: "A descriptor stays with the driver that its open reached.",
      source,
      effect: ({ at }) => at.file!.cdev!.driver,
    },
  ],
});
