import type { Target } from "../../targets/target";
import type { Trace } from "../../traces/trace";
import type { Replayed } from "../replay";
import type { Settings } from "../settings";

export async function replayConcurrent(
  _file: string,
  trace: Trace,
  _target: Target,
  _settings: Settings,
): Promise<Replayed> {
  return { steps: 0, skipped: trace.steps.length, changes: 0, unchecked: "it has threads" };
}
