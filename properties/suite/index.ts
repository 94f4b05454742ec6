import type { Expectation } from "../../model/expectation";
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
import { crashCases } from "./store/crashes";
import { restartCases, preparedCases } from "./store/restarts";

// The fixed conformance suite. It needs no seed, and is the same for every target.

let core: readonly Case[] | undefined;
let all: readonly Case[] | undefined;

/** The cases of the system calls, the plainest first, so that a suite cut short has seen the most. */
const coreCases = (): readonly Case[] =>
  (core ??= [
    ...NEW_OBJECT_CASES,
    ...REGISTRY_CASES,
    ...plainCases(),
    ...restartCases(),
    ...preparedCases(),
    ...crashCases(),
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

/** The situations that the cases meet, those of their surveys included. */
export class MetSituations {
  /** One object for equal situations, of which there are far fewer than calls. */
  private readonly distinct = new Map<string, Situation>();
  private readonly byCase = new Map<string, Situation[]>();

  constructor(private readonly context: ScriptContext) {}

  /** Writes the case, and takes note of what it meets. */
  scriptOf(source: Case): Script {
    const met: Situation[] = [];
    const script = new Script(this.context, source, (expectation) =>
      met.push(this.situationOf(expectation, source)),
    );
    for (const look of script.isApplicable ? script.survey() : []) {
      const expectation = script.model.expect(look);
      if (!this.context.supported.accepts(look) || expectation.unspecified) continue;
      met.push(this.situationOf(expectation, source));
      script.model.perform(expectation);
    }
    this.byCase.set(source.id, script.isApplicable ? met : []);
    return script;
  }

  /** Those of the cases that apply and do not fail. */
  passing(failing: ReadonlySet<string>): Situation[] {
    const found = new Set<Situation>();
    for (const source of casesFor(this.context).filter(({ id }) => !failing.has(id))) {
      if (!this.byCase.has(source.id)) this.scriptOf(source);
      for (const situation of this.byCase.get(source.id)!) found.add(situation);
    }
    return [...found];
  }

  private situationOf(expectation: Expectation, source: Case): Situation {
    const one = situationOf(expectation, source);
    const key = `${one.op} ${one.rule} ${one.objects} ${one.traits}`;
    return this.distinct.get(key) ?? this.distinct.set(key, one).get(key)!;
  }
}
