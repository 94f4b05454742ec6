import { type Call, onlyObserves } from "../../model/call";
import { Model } from "../../model/model";
import { PROFILES } from "../../model/profiles";
import type { Failure } from "../runner/oracle";

// Tells a finding that POSIX forbids from one that only differs from Linux.

const LINUX_ONLY_OPS = /xattr$|mount$|^chattr$|^chroot$|^audit$/;
const LINUX_ONLY_FLAGS = ["NOREPLACE", "EXCHANGE", "TMPFILE", "EMPTY_PATH"];

const isLinuxOnly = (call: Call): boolean =>
  LINUX_ONLY_OPS.test(call.op) ||
  ("flags" in call && Boolean(call.flags?.some((flag) => LINUX_ONLY_FLAGS.includes(flag))));

/** Judges the whole trace again by POSIX. Nothing for a subject of which POSIX does not speak. */
export function breaksPosix({ start, calls, answers }: Failure): boolean | undefined {
  if (start.subject !== "fs") return undefined;
  if (calls.some(isLinuxOnly)) return false;
  if (answers.at(-1)!.crash !== undefined) return true;
  const model = new Model({ ...start, profile: PROFILES.posix });
  for (const [i, call] of calls.entries()) {
    let expectation = model.expect(call);
    if (expectation.unspecified) {
      if (i === calls.length - 1) return false;
      if (onlyObserves(call.op) || answers[i].err !== undefined) continue;
      if (expectation.rule.id !== "mknod.not-a-fifo") return false;
      model.world.profile = PROFILES.linux;
      expectation = model.expect(call);
      model.world.profile = PROFILES.posix;
    }
    if (model.judge(expectation, answers[i])) return true;
  }
  return false;
}
