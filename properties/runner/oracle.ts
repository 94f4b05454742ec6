import { type Answer, type Call, onlyObserves } from "../../model/call";
import type { Expectation } from "../../model/expectation";
import { Model, type ModelOptions, type Violation } from "../../model/model";
import type { Start, Target } from "../../targets/target";

/** Calls up to one that was answered wrongly. */
export interface Failure {
  start: Start;
  calls: Call[];
  answers: Answer[];
  violation: Violation;
}

export interface Tally {
  /** Generated or replayed calls that were judged; surveys are not among them. */
  steps: number;
  skipped: number;
  /** Judged calls that changed something. */
  changes: number;
}

/** What a pass counts as it goes: calls, and by index the rules put to the test. */
export interface Counters {
  tally: Tally;
  hits: Uint32Array;
}

export const emptyTally = (): Tally => ({ steps: 0, skipped: 0, changes: 0 });

/** Holds one trace's answers against the model, in order. */
export class Oracle {
  readonly model: Model;
  failure: Failure | undefined;
  /** The target made a call for which there is no right answer, so its state is no longer known. */
  private isStateUnknown = false;
  private hasStarted = false;
  private readonly calls: Call[] = [];
  private readonly answers: Answer[] = [];

  constructor(
    readonly start: Start,
    options: Partial<ModelOptions> = {},
    private readonly tally: Tally = emptyTally(),
  ) {
    this.model = new Model({ ...start, ...options });
  }

  get isOver(): boolean {
    return this.failure !== undefined || this.isStateUnknown;
  }

  /** Whether the oracle can go on. */
  judge(expectation: Expectation, answer: Answer, isSurvey: boolean): boolean {
    const { call } = expectation.facts;
    if (answer.skip !== undefined || expectation.unspecified) {
      if (!isSurvey) this.tally.skipped++;
      this.isStateUnknown =
        answer.skip === undefined && (!onlyObserves(call.op) || answer.crash !== undefined);
      return !this.isStateUnknown;
    }
    this.calls.push(call);
    this.answers.push(answer);
    if (!isSurvey) this.tally.steps++;
    if (answer.ok === true && !isSurvey) this.tally.changes++;
    const violation = this.model.judge(expectation, answer);
    if (violation) this.failure = { start: this.start, calls: this.calls, answers: this.answers, violation };
    return !violation;
  }

  /** Sends the next batch of the trace, and judges its answers. */
  async send(
    target: Target,
    calls: readonly Call[],
    options: { isSurvey?(index: number): boolean; hurried?: boolean } = {},
  ): Promise<Answer[]> {
    let judged = 0;
    const catchUp = (answers: Answer[]): boolean => {
      for (; judged < answers.length && !this.isOver; judged++) {
        this.judge(this.model.expect(calls[judged]), answers[judged], options.isSurvey?.(judged) ?? false);
      }
      return this.isOver;
    };
    const answers = await target.run(calls, this.hasStarted ? undefined : this.start, {
      hurried: options.hurried,
      isEnough: catchUp,
    });
    this.hasStarted = true;
    catchUp(answers);
    return answers;
  }
}

/** Runs the calls on the model alone. `visit` sees each before it takes effect. */
export function runOnModel(
  start: Start,
  calls: readonly Call[],
  visit: (expectation: Expectation, index: number) => void = () => undefined,
): Model {
  const model = new Model(start);
  calls.forEach((call, index) => {
    const expectation = model.expect(call);
    visit(expectation, index);
    model.perform(expectation);
  });
  return model;
}

/** Whether the call is made to see something, rather than to change it. */
export const isLook = ({ op }: Call): boolean => onlyObserves(op) || op === "read";

/** How the last answer is wrong, without its particulars. */
export function symptomOf({ answers, violation }: Failure): string {
  const { err, crash } = answers.at(-1)!;
  if (crash !== undefined) return "crash";
  return err ?? (violation.expected.err ? "ok" : violation.rule.id);
}
