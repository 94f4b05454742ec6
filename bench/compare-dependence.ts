import { explore } from "../explorer";
import type { TracedProgram } from "../explorer/footprint";
import type { Race } from "../properties/concurrent/runner/race";

/** Each distinct list of a scenario's answers, whole but for inode numbers; or why there is no such set. */
type Answers = string[] | "fail" | "incomplete";

function answersOf(race: Race, program: TracedProgram, maxExecutions?: number): Answers {
  const seen = new Set<string>();
  const noting: TracedProgram = () => {
    const execution = program();
    const final = (): void => {
      execution.final!();
      seen.add(JSON.stringify(race.answers, (key, value) => (key === "ino" ? undefined : value)));
    };
    return { ...execution, final };
  };
  const { verdict } = explore(noting, { maxExecutions });
  return verdict === "pass" ? [...seen].sort() : verdict;
}

/** What the scenario gives under each notion of dependence. Nothing if the single cell needs more executions than these. */
export function compareDependence(
  race: Race,
  maxExecutions: number,
): { singleCell: Answers; byObject: Answers } | undefined {
  const singleCell = answersOf(race, race.program, maxExecutions);
  return singleCell === "incomplete"
    ? undefined
    : { singleCell, byObject: answersOf(race, race.reducedProgram) };
}
