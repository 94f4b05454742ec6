import type { Call } from "../../../model/call";
import type { Step } from "../../../traces/trace";
import { exchange, racing, rename, rmdir } from "../scenarios/notation";
import { Race } from "./race";
import { follow } from "./timeline";

const LONGEST_CYCLE = 4;

/** A moment at which a call, made alone, asks for one lock while it holds others. */
interface Request {
  call: Call;
  held: string[];
  wanted: string;
}

function requestsOf({ file, trace: { header }, target }: Race, setup: Call[], call: Call): Request[] {
  const { events } = follow(new Race(file, { header, steps: racing(setup, call) }, target), []).timeline;
  const requests: Request[] = [];
  let held: string[] = [];
  for (const { kind, object } of events) {
    if (kind === "release") held = held.filter((lock) => lock !== object);
    if (kind !== "acquire") continue;
    requests.push({ call, held, wanted: object });
    held = [...held, object];
  }
  return requests;
}

/** Requests that can all be pending at once, each for a lock that the next holds. */
function closeCycle(chain: Request[], requests: Request[], length: number): Request[] | undefined {
  const { wanted } = chain.at(-1)!;
  if (chain.length === length) return chain[0].held.includes(wanted) ? chain : undefined;
  for (const next of requests) {
    if (
      !next.held.includes(wanted) ||
      chain.some(({ held }) => held.some((lock) => next.held.includes(lock)))
    )
      continue;
    const cycle = closeCycle([...chain, next], requests, length);
    if (cycle) return cycle;
  }
}

/**
 * Chance rarely lines up the three calls that a wrong lock order may need to deadlock. So, as lockdep
 * does, this notes what each call on the race's tree locks, and proposes those whose locks form a cycle.
 */
export function likelyDeadlock(race: Race): Step[] | undefined {
  const setup = race.trace.steps.filter(({ thread }) => thread === undefined).map(({ call }) => call);
  const directories = setup.flatMap((call) => (call.op === "mkdir" ? call.path : []));
  const calls = directories.flatMap((old) => [
    rmdir(old),
    ...directories.flatMap((path) => [exchange(old, path), rename(`${old}/x`, `${path}/x`)]),
  ]);
  const requests = calls.flatMap((call) => requestsOf(race, setup, call));
  for (let length = 2; length <= LONGEST_CYCLE; length++) {
    for (const request of requests) {
      const cycle = closeCycle([request], requests, length);
      if (cycle) return racing(setup, ...cycle.map(({ call }) => call));
    }
  }
}
