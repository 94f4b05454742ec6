import type { Trace } from "../../traces/trace";
import { openTarget } from "../open-target";
import { search } from "../search";
import type { Mutant } from "./mutant";

const CALL_BUDGET = 100_000;

/** Searches for the mutant's fault as `check --bail` would. There is no trace if it was not found within the budget. */
export async function hunt(
  { name, subject = "fs" }: Mutant,
  seed: string,
): Promise<{ calls: number; trace?: Trace }> {
  const { steps, discoveries } = await search(await openTarget(`mutant:${name}`), {
    subject,
    profile: "linux",
    seed,
    steps: CALL_BUDGET,
    bail: true,
  });
  return { calls: steps, trace: steps <= CALL_BUDGET ? discoveries[0]?.trace : undefined };
}
