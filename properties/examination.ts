import type { Answer, Call } from "../model/call";
import type { Expectation } from "../model/expectation";
import { Model, type ModelOptions, type Violation } from "../model/model";
import { onlyObserves } from "../model/operations";
import type { Start, Target } from "../targets/target";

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

export const emptyTally = (): Tally => ({ steps: 0, skipped: 0, changes: 0 });

/** Holds one trace's answers against the model, in order. */
export class Examination {
  readonly model: Model;
  failure: Failure | undefined;
  /** The target made a call for which there is no right answer, so its state is no longer known. */
  private isAdrift = false;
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
    return this.failure !== undefined || this.isAdrift;
  }

  /** Whether the examination can go on. */
  judge(expectation: Expectation, answer: Answer, isSurvey: boolean): boolean {
    const { call } = expectation.facts;
    if (answer.skip !== undefined || expectation.unspecified) {
      if (!isSurvey) this.tally.skipped++;
      this.isAdrift = answer.skip === undefined && (!onlyObserves(call.op) || answer.crash !== undefined);
      return !this.isAdrift;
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
export function rehearse(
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
