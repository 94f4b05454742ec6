import type { Answer, Call, Op } from "../../model/call";
import { type Target, TargetLost } from "../target";

// The request that only the `dir:` agent takes: make these calls on several threads at once.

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
}

/** In nanoseconds since the race was announced. */
export type TimedAnswer = Answer & { span: [number, number] };

/** Gives each call's answer, thread after thread; or why there are none. */
export async function race(target: Target, threads: Call[][]): Promise<TimedAnswer[] | Answer> {
  const request: RaceRequest = { op: "race", threads };
  const [answer] = await target.run([request as unknown as Call]);
  if (answer.ok === undefined) return answer;
  const timed = answer.ok as unknown as TimedAnswer[];
  if (timed.length !== threads.flat().length) throw new TargetLost("The agent lost some answers of a race.");
  return timed;
}
