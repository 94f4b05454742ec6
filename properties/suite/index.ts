import type { Expectation } from "../../model/expectation";
import { type Situation, situationOf } from "../runner/situation";
import { conditionCases } from "./cases/conditions";
import { descriptorCases } from "./cases/descriptors";
import { historyCases } from "./cases/histories";
import { limitCases } from "./cases/limits";
import { NEW_OBJECT_CASES } from "./cases/new-objects";
import { plainCases } from "./cases/plain";
import { PROCESS_CASES } from "./cases/process";
import { REGISTRY_CASES } from "./cases/registry";
import { spellingCases } from "./cases/spellings";
import { scriptOf } from "./distinct";
import type { Case } from "./script";

// The fixed conformance suite. It needs no seed, and is the same for every target.

let all: readonly Case[] | undefined;

/** Every case, the plainest first, so that a suite cut short has seen the most. */
export const allCases = (): readonly Case[] =>
  (all ??= [
    ...NEW_OBJECT_CASES,
    ...REGISTRY_CASES,
    ...plainCases(),
    ...descriptorCases(),
    ...PROCESS_CASES,
    ...historyCases(),
    ...limitCases(),
    ...conditionCases(),
    ...spellingCases(),
  ]);

/** A pattern matches the ids that it is, or begins up to a `/` or a `.`. A `*` in it stands for anything. */
export function matcherOf(patterns: readonly string[]): (id: string) => boolean {
  const sources = patterns.map((pattern) =>
    pattern
      .replace(/\/$/, "")
      .replace(/[^\w*]/g, "\\$&")
      .replace(/\*+/g, ".*"),
  );
  const expression = new RegExp(`^(${sources.join("|")})($|[/.])`);
  return (id) => expression.test(id);
}

let situations: readonly Situation[] | undefined;

/** The situation of every call in the suite, the looks at new objects included. */
export function testedSituations(): readonly Situation[] {
  if (situations) return situations;
  const found = new Map<string, Situation>();
  for (const source of allCases()) {
    const note = (expectation: Expectation): void => {
      const situation = situationOf(expectation, source.timed ?? false);
      found.set(JSON.stringify(situation), situation);
    };
    const script = scriptOf(source, note);
    script.look(...script.survey());
  }
  return (situations = [...found.values()]);
}
