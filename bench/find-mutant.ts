import { openTarget } from "../commands/open-target";
import { search } from "../properties/check/search";
import type { Mutant } from "../properties/mutants/mutant";
import type { Trace } from "../traces/trace";

const CALL_BUDGET = 100_000;

/** Searches for the mutant's fault as `check --bail` would. There is no trace if it was not found within the budget. */
export async function findMutant(
  { name, subject = "fs" }: Mutant,
  seed: string,
): Promise<{ calls: number; trace?: Trace }> {
  const { steps, findings } = await search(await openTarget(`mutant:${name}`), {
    subject,
    profile: "linux",
    seed,
    steps: CALL_BUDGET,
    bail: true,
  });
  return { calls: steps, trace: steps <= CALL_BUDGET ? findings[0]?.trace : undefined };
}
