import type { Program, Steps } from "../../../explorer";
import type { Answer } from "../../../model/call";
import { CONCURRENT_RULES } from "../../../model/concurrent-rules";
import { makeKernel } from "../../../targets/in-process";
import type { Step, Trace } from "../../../traces/trace";
import { programNamed } from "../scenarios/programs";
import type { History } from "../spec/model-run";
import { Monitor } from "../spec/monitor";
import { scenarioOf } from "../spec/scenario";
import { judgeHistory, outcomeOf } from "../spec/specification";
import { unexplained, ViolationError } from "../spec/violation";
import { finalState, lastLook } from "./final-state";
import type { InterleavedTarget } from "./interleaved-target";

const MOST_REMEMBERED = 100_000;

/** A trace as a program for the explorer, and what its executions have shown so far. */
export class Race {
  readonly program: Program;
  /** The answers of the latest execution, by step. */
  answers: (Answer | undefined)[] = [];
  readonly outcomes = new Set<string>();
  /** Some execution broke the lock order. That fails it only under `enforcesOrder`. */
  brokeLockOrder = false;
  enforcesOrder = false;
  /** The histories that the specification has explained. Most executions repeat one. */
  private readonly explained = new Set<string>();

  constructor(
    readonly file: string,
    readonly trace: Trace,
    readonly target: InterleavedTarget,
  ) {
    this.program =
      trace.header.program === undefined
        ? this.programOfSteps()
        : programNamed(file, trace).program({
            start: target.startFor(trace.header),
            options: target.optionsFor(trace.header),
            mutant: target.mutant,
          });
  }

  private programOfSteps(): Program {
    const {
      file,
      target,
      trace: { header, steps },
    } = this;
    const frame = {
      ...scenarioOf(file, steps),
      file,
      start: target.startFor(header),
      isStaged: target.isStaged(header),
    };
    const options = target.optionsFor(header);
    const withAttributes = steps.some(({ call }) => call.op.endsWith("xattr"));
    return () => {
      const kernel = makeKernel(frame.start, options);
      const answers: (Answer | undefined)[] = (this.answers = []);
      const spans: Step["span"][] = [];
      for (let step = 0; step < frame.first; step++) answers[step] = kernel.call(steps[step].call);
      const monitor = new Monitor(kernel, frame.isStaged);

      function* thread(own: number[]): Steps {
        for (const step of own) {
          const locks = monitor.newLocks();
          answers[step] = yield* kernel.interleave(steps[step].call, locks);
          spans[step] = [locks.start, locks.end];
        }
      }

      return {
        threads: Object.fromEntries(Array.from(frame.threads, ([name, own]) => [name, thread(own)])),
        invariant: () => monitor.checkStep(),
        final: () => {
          for (let step = frame.end; step < steps.length; step++)
            answers[step] = kernel.call(steps[step].call);
          this.outcomes.add(outcomeOf(frame, answers).join(" "));
          const made = steps.map(({ call, thread, line }, i): Step => ({
            call,
            thread,
            line,
            expected: answers[i],
            span: spans[i],
          }));
          this.judge({
            ...frame,
            steps: [...made, ...finalState(kernel, frame.start.subject, withAttributes)],
          });
          monitor.checkAtRest();
          const { disorder } = monitor.table;
          this.brokeLockOrder ||= disorder !== undefined;
          if (disorder && this.enforcesOrder)
            throw new ViolationError(CONCURRENT_RULES.lockOrder, `${disorder}.`);
        },
      };
    };
  }

  private judge(history: History): void {
    const key = keyOf(history);
    if (this.explained.has(key)) return;
    const violation = judgeHistory(history);
    if (violation) {
      const looks = history.steps.slice(this.trace.steps.length, violation.step + 1);
      throw unexplained(history, violation, lastLook(looks));
    }
    if (this.explained.size === MOST_REMEMBERED) this.explained.clear();
    this.explained.add(key);
  }
}

/** All that the specification's verdict depends on: the answers, and which calls ended before which began. */
function keyOf({ steps, first, end }: History): string {
  let key = "";
  for (let i = first; i < end; i++)
    for (let j = first; j < end; j++) key += steps[i].span![1] < steps[j].span![0] ? "<" : "-";
  return key + JSON.stringify(steps.map(({ expected }) => expected));
}
