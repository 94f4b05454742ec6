import type { Call } from "../../../model/call";
import type { ProfileName } from "../../../model/profiles";
import type { Step } from "../../../traces/trace";

// Short ways to write the calls of a scenario.

export const mkdir = (path: string): Call => ({ op: "mkdir", path });
export const mkfile = (path: string): Call => ({ op: "mknod", path, type: "file" });
export const rmdir = (path: string): Call => ({ op: "rmdir", path });
export const unlink = (path: string): Call => ({ op: "unlink", path });
export const stat = (path: string): Call => ({ op: "stat", path });
export const link = (old: string, path: string): Call => ({ op: "link", old, new: path });
export const rename = (old: string, path: string): Call<"rename"> => ({ op: "rename", old, new: path });
export const exchange = (old: string, path: string): Call => ({ ...rename(old, path), flags: ["EXCHANGE"] });

/** An audit empties the dentry cache, so that each lookup after it has to take a lock. */
export const EMPTY_THE_CACHE: Call = { op: "audit" };

/** The call for the thread with this index: no two threads may open one descriptor or add one driver. */
export function withOwnLabels(call: Call, thread: number): Call {
  if (call.op === "open") return { ...call, fd: call.fd + thread };
  if (call.op === "cdev_add" || call.op === "register_chrdev")
    return { ...call, driver: call.driver + thread };
  return call;
}

/** The threads are named A, B, C and so on. */
export function racing(setup: readonly Call[], ...threads: (Call | Call[])[]): Step[] {
  return [
    ...setup.map((call) => ({ call })),
    ...threads.flatMap((calls, i) =>
      [calls].flat().map((call) => ({ call, thread: String.fromCharCode(65 + i) })),
    ),
  ];
}

/** Outside Linux, mknod makes only FIFOs, which serve a race of names as well as files do. */
export function suitedTo(profile: ProfileName | undefined, steps: Step[]): Step[] {
  if (profile === undefined || profile.startsWith("linux")) return steps;
  return steps.map((step) =>
    step.call.op === "mknod" && step.call.type === "file"
      ? { ...step, call: { ...step.call, type: "fifo" } }
      : step,
  );
}
