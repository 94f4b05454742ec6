import type { Answer, Call, Op } from "../../model/call";
import { type Target, TargetLost } from "../target";

// The request that only our own agents take: make these calls at once, on threads or as promises.

/** Calls that hold no descriptor afterwards, open nothing, and leave the process and its mounts alone. */
export const RACING_OPS: readonly Op[] = [
  "rename",
  "link",
  "unlink",
  "rmdir",
  "mkdir",
  "symlink",
  "mknod",
  "stat",
  "lstat",
  "readlink",
];

export interface RaceRequest {
  op: "race";
  threads: Call[][];
  /** For a module: the tick before which each call does not start. */
  moments?: number[][];
}

/** Since the race was announced: in nanoseconds, or in a module's ticks. */
export type TimedAnswer = Answer & { span: [number, number] };

/** Gives each call's answer, thread after thread; or why there are none. */
export async function race(
  target: Target,
  threads: Call[][],
  moments?: number[][],
): Promise<TimedAnswer[] | Answer> {
  const request: RaceRequest = { op: "race", threads, moments };
  const [answer] = await target.run([request as unknown as Call]);
  if (answer.ok === undefined) return answer;
  const timed = answer.ok as unknown as TimedAnswer[];
  if (timed.length !== threads.flat().length) throw new TargetLost("The agent lost some answers of a race.");
  return timed;
}
