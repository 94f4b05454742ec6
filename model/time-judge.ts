import type { Stat } from "./call";
import type { Facts } from "./operation";
import type { Rule } from "./rules";
import type { Node, Volume } from "./state";
import { roundedDown, SECOND, TIME_FIELDS, TIME_RULES, type TimeField } from "./times";
import type { Timestamp } from "./timestamp";

const DAY = 86_400n * SECOND;

/** The units in which file systems keep times. FAT has two seconds, and a day for an atime. */
const GRAINS = [...Array.from({ length: 10 }, (_, power) => 10n ** BigInt(power)), 2n * SECOND];
const grainsOf = (field: TimeField): bigint[] => (field === "atime" ? [...GRAINS, DAY] : GRAINS);

/** A daemon and the kernel read different clocks at different moments, so only a gross error counts. */
const slackOf = (field: TimeField): bigint => (field === "atime" ? 2n * DAY : 60n * SECOND);

const FAT_EPOCH = 315_532_800n * SECOND;
const LAST_32_BIT_TIME = (2n ** 31n - 1n) * SECOND;

/** Whether every file system can hold the time. FAT's begin in 1980 by local time. */
export const isPortableTime = (time: bigint): boolean => time >= FAT_EPOCH + DAY && time < LAST_32_BIT_TIME;

const isNear = (a: bigint, b: bigint, within: bigint): boolean => a - b < within && b - a < within;

/** Linux keeps a time that is out of the file system's range at the nearest end (`timestamp_truncate`). */
function isClamped(given: bigint, value: bigint): boolean {
  if (given >= LAST_32_BIT_TIME) return value === LAST_32_BIT_TIME;
  return value > given && (value === 0n || isNear(value, FAT_EPOCH, DAY));
}

/** Calls that read nothing, unless their path has a symlink. */
const LEAVE_ATIMES = new Set(["stat", "lstat", "fstat", "utimensat", "futimens", "close", "become", "tick"]);

/** What a volume's own times have shown of its clock. */
interface Clock {
  /** The time with the latest moment that is known exactly. */
  anchor?: { moment: number; value: bigint };
  /** By field, the units that fit all its times so far. */
  grains: Partial<Record<TimeField, bigint[]>>;
}

export type CheckTime = (rule: Rule, field: TimeField, holds: boolean) => void;

/** Judges times by one another, and by what calls set them to. It never reads a clock. */
export class TimeJudge {
  ticks = 0;
  /** Counts the calls that may have moved any atime. Whether one did is up to mount options. */
  accesses = 0;
  private readonly clocks = new Map<Volume, Clock>();

  noteCall({ call, at }: Facts): void {
    if (!LEAVE_ATIMES.has(call.op) || at?.symlinks.length) this.accesses++;
  }

  judge(node: Node, got: Partial<Stat>, check: CheckTime): void {
    for (const field of TIME_FIELDS) {
      const stamp = node[field];
      if (!/^-?\d{1,40}$/.test(String(got[field])) || (field === "atime" && !this.isKnown(stamp))) continue;
      const value = BigInt(got[field]!);
      const { seen, given, mayMove, due } = stamp;
      const isAsSet = given !== undefined && this.readsBack(node, field, given, value);
      if (seen && !mayMove) check(TIME_RULES.kept, field, value === seen.value);
      else if (given !== undefined && (isAsSet || !mayMove)) check(TIME_RULES.set, field, isAsSet);
      else {
        if (seen && given === undefined) check(TIME_RULES.order, field, value >= seen.value);
        if (seen && due) check(due, field, value !== seen.value);
        if (stamp.moment > 0) check(TIME_RULES.present, field, this.isPresent(node, field, value));
        stamp.given = undefined;
      }
      Object.assign(stamp, { seen: { value, tick: this.ticks }, mayMove: false, due: undefined });
    }
  }

  /** An atime is judged only until something may have been read; if a clock gave it, only once. */
  private isKnown({ accesses, given, seen }: Timestamp): boolean {
    return accesses === this.accesses && (given !== undefined || !seen);
  }

  private clockOf({ volume }: Node): Clock {
    if (!this.clocks.has(volume)) this.clocks.set(volume, { grains: {} });
    return this.clocks.get(volume)!;
  }

  private readsBack(node: Node, field: TimeField, given: bigint, value: bigint): boolean {
    const { timeGranularity } = node.volume.capabilities;
    if (!isPortableTime(given) && isClamped(given, value)) return true;
    if (timeGranularity) return isNear(value, given, BigInt(timeGranularity));
    const grains = this.clockOf(node).grains[field] ?? grainsOf(field);
    return grains.some((grain) => value === roundedDown(given, grain));
  }

  /** Takes a time that the file system's clock gave. */
  private isPresent(node: Node, field: TimeField, value: bigint): boolean {
    const [clock, { moment, isLoose }, slack] = [this.clockOf(node), node[field], slackOf(field)];
    const { anchor, grains } = clock;
    grains[field] = (grains[field] ?? grainsOf(field)).filter((grain) => value % grain === 0n);
    if (anchor && moment >= anchor.moment && value < anchor.value - slack) return false;
    if (isLoose) return true;
    if (anchor && moment <= anchor.moment) return value <= anchor.value + slack;
    if (field !== "atime") clock.anchor = { moment, value };
    return true;
  }
}
