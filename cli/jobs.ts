import { type Job, runJob } from "../commands/check";
import type { SearchResult } from "../properties/check/search";
import { sum } from "../reports/report";
import { builtFile } from "../targets/agent/launch";
import { TargetLost } from "../targets/target";
import { InputError } from "../traces/input-error";
import { interruption, isCancelled } from "./interrupt";
import type { Progress } from "./progress";
import type { WorkerReply, WorkerTask } from "./worker";

/** Each worker takes a fixed slice of the runs and has a target of its own, so timing never changes what is found. */
export async function runJobs(job: Job, jobs: number, progress: Progress): Promise<SearchResult[]> {
  if (jobs === 1) return [await runJob(job, { isCancelled, progress: (status) => progress.update(status) })];

  const { index, of } = job.options.slice ?? { index: 0, of: 1 };
  const tasks = Array.from({ length: jobs }, (_, worker): WorkerTask => ({
    job: { ...job, options: { ...job.options, slice: { index: index + worker * of, of: of * jobs } } },
    interruption,
    status: new Float64Array(new SharedArrayBuffer(3 * Float64Array.BYTES_PER_ELEMENT)),
  }));
  const total = (field: number): number => sum(tasks, ({ status }) => status[field]);
  const { Tinypool } = await import("tinypool");
  const pool = new Tinypool({
    filename: builtFile("cli/worker.js"),
    name: "work",
    minThreads: jobs,
    maxThreads: jobs,
  });
  const timer = setInterval(
    () => progress.update({ runs: total(0), steps: total(1), findings: total(2) }),
    200,
  );
  try {
    const replies: WorkerReply[] = await Promise.all(tasks.map((task) => pool.run(task)));
    const results = replies.flatMap((reply) => ("result" in reply ? reply.result : []));
    for (const reply of replies) {
      if ("badInput" in reply) throw new InputError(reply.badInput);
      if ("lost" in reply && results.length === 0) throw new TargetLost(reply.lost);
      if ("lost" in reply) results[0].cutShort ??= reply.lost;
    }
    return results;
  } finally {
    clearInterval(timer);
    await pool.destroy();
  }
}
