import type { Expectation } from "../../model/expectation";
import { type Situation, situationOf } from "../runner/situation";
import { casesFor } from ".";
import { type Case, Script, type ScriptContext } from "./script";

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
