import type { Rule } from "../model/rules";
import { InterleavedTarget } from "../properties/concurrent/runner/interleaved-target";
import { Race } from "../properties/concurrent/runner/race";
import { searchSchedules } from "../properties/concurrent/runner/search-schedules";
import type { BuiltIn } from "../properties/concurrent/scenarios/family";
import { type LockMutation, type LockSite, mutatedParts, notingSites } from "../properties/mutants/locking";

/** The sites that the scenarios reach. Staged renames add steps but no locks, so they are left out. */
export function sitesIn(scenarios: readonly BuiltIn[]): LockSite[] {
  const sites: LockSite[] = [];
  const target = new InterleavedTarget("impl", {}, { parts: notingSites(sites) });
  for (const scenario of scenarios)
    for (const trace of scenario.traces())
      if (trace.steps.length > 0 && trace.header.strategy !== "ufs")
        searchSchedules(new Race(scenario.name, trace, target), [{}]);
  return sites;
}

/** The first of the scenarios in which the mutation breaks a rule, searched as `explore` does. Nothing if it survives. */
export function kill(
  mutation: LockMutation,
  scenarios: readonly BuiltIn[],
): { scenario: string; rule: Rule } | undefined {
  const target = new InterleavedTarget("a lock mutant", {}, { parts: mutatedParts(mutation) });
  for (const { name, traces } of scenarios) {
    for (const trace of traces()) {
      if (!trace.steps.some(({ thread, call }) => thread && call.op === mutation.op)) continue;
      const { failing, shortfall } = searchSchedules(new Race(name, trace, target), [{}]);
      if (failing) return { scenario: name, rule: failing.rule };
      if (shortfall) throw new Error(`The search of ${name} is incomplete: ${shortfall}.`);
    }
  }
}
