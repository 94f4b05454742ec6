import { realpath } from "node:fs/promises";
import { tmpdir } from "node:os";
import { agentLaunch } from "../agent/launch";
import { ScratchTarget, startConfined } from "../agent/scratch-target";
import type { Target } from "../target";

/** A module that allocates without end should abort soon, not after filling the machine's memory. */
const HEAP_LIMIT = "--max-old-space-size=256";
const GRACE_MS = 2000;

class ModuleTarget extends ScratchTarget {
  /** A module may keep state that no reset reaches. */
  async restart(): Promise<void> {
    await this.stop(GRACE_MS);
  }
}

/** With `threads`, every call goes to the module's promise-based methods, if it has any. */
export async function moduleTarget(spec: string, patience: number, threads = 0): Promise<Target> {
  return startConfined(await realpath(tmpdir()), (confinement, scratch) => {
    const launch = agentLaunch(
      "targets/module/agent.js",
      confinement,
      [scratch, spec, String(threads)],
      [HEAP_LIMIT, "--no-warnings"],
    );
    return new ModuleTarget(
      { ...launch, env: { ...process.env, TMPDIR: scratch, TEMP: scratch, TMP: scratch } },
      patience,
      scratch,
    );
  });
}
