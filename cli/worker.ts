import { type Job, runJob } from "../commands/check";
import type { SearchResult } from "../properties/check/search";
import { TargetLost } from "../targets/target";
import { InputError } from "../traces/input-error";

export interface WorkerTask {
  job: Job;
  interruption: Int32Array;
  /** Runs, steps and findings so far, for the progress line. */
  status: Float64Array;
}

/** An error loses its class on the way out of a worker, so the two that matter travel as data. */
export type WorkerReply = { result: SearchResult } | { lost: string } | { badInput: string };

export async function work({ job, interruption, status }: WorkerTask): Promise<WorkerReply> {
  try {
    const isCancelled = (): boolean => Atomics.load(interruption, 0) !== 0;
    return {
      result: await runJob(job, {
        isCancelled,
        progress: ({ runs, steps, findings }) => status.set([runs, steps, findings]),
      }),
    };
  } catch (error) {
    if (error instanceof TargetLost) return { lost: error.message };
    if (error instanceof InputError) return { badInput: error.message };
    throw error;
  }
}
