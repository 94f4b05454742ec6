import { isNodeOp } from "../../model/node/signatures";
import { type Situation, situationOf } from "../runner/situation";
import { conditionCases } from "./cases/conditions";
import { contentCases } from "./cases/contents";
import { descriptorCases } from "./cases/descriptors";
import { historyCases } from "./cases/histories";
import { largeDataCases } from "./cases/large-data";
import { limitCases } from "./cases/limits";
import { listingCases } from "./cases/listings";
import { NEW_OBJECT_CASES } from "./cases/new-objects";
import { plainCases } from "./cases/plain";
import { PROCESS_CASES } from "./cases/process";
import { REGISTRY_CASES } from "./cases/registry";
import { spellingCases } from "./cases/spellings";
import { timeCases } from "./cases/times";
import { nodeCases } from "./node";
import { type Case, Script, type ScriptContext } from "./script";

// The fixed conformance suite. It needs no seed, and is the same for every target.

let core: readonly Case[] | undefined;
let all: readonly Case[] | undefined;

/** The cases of the system calls, the plainest first, so that a suite cut short has seen the most. */
const coreCases = (): readonly Case[] =>
  (core ??= [
    ...NEW_OBJECT_CASES,
    ...REGISTRY_CASES,
    ...plainCases(),
    ...descriptorCases(),
    ...contentCases(),
    ...timeCases(),
    ...listingCases(),
    ...largeDataCases(),
    ...PROCESS_CASES,
    ...historyCases(),
    ...limitCases(),
    ...conditionCases(),
    ...spellingCases(),
  ]);

export const allCases = (): readonly Case[] => (all ??= [...coreCases(), ...nodeCases(coreCases())]);

/** Only a module is scored on `node:fs`. */
export const casesFor = ({ supported: { about } }: ScriptContext): readonly Case[] =>
  about.via || about.ops.some(isNodeOp) ? allCases() : coreCases();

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

/** The situation of every call in the cases that apply and do not fail, those of their surveys included. */
export function passingSituations(context: ScriptContext, failing: ReadonlySet<string>): Situation[] {
  const found = new Map<string, Situation>();
  for (const source of casesFor(context).filter(({ id }) => !failing.has(id))) {
    const met: Situation[] = [];
    const script = new Script(context, source, (expectation) =>
      met.push(situationOf(expectation, source.timed ?? false)),
    );
    if (!script.isApplicable) continue;
    script.look(...script.survey());
    for (const one of met) found.set(`${one.op} ${one.rule} ${one.objects} ${one.traits}`, one);
  }
  return [...found.values()];
}
