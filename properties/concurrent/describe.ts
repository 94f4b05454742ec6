import { CONCURRENT_RULES as RULES } from "../../model/concurrent-rules";
import type { Rule } from "../../model/rules";
import type { Header, Step } from "../../traces/trace";
import { headerFor, portable } from "../describe-failure";
import { type Discovery, type Finding, ruleFields, type Severity } from "../finding";
import { type Breach, breachOf, unexplained } from "./breach";
import type { Catch } from "./hunt";
import type { History } from "./model-run";
import { judgeHistory } from "./specification";
import { historyStory, scheduleStory } from "./story";
import { follow } from "./timeline";

const SEVERITIES = new Map<Rule, Severity>([
  [RULES.loop, "data loss"],
  [RULES.orphan, "data loss"],
  [RULES.deadlock, "crash"],
  [RULES.crash, "crash"],
  [RULES.explained, "wrong result"],
]);

export function findingOf({ rule, message }: Breach, steps: number, story: string[]): Finding {
  const severity = SEVERITIES.get(rule) ?? "wrong state";
  return {
    id: rule.id,
    group: rule.id,
    ...ruleFields(rule),
    message,
    severity,
    trace: "",
    steps,
    story,
    tree: [],
  };
}

/** A failing execution as a finding, and as a trace that repeats it. */
export function describeCatch({ race, failure }: Catch): Discovery {
  const { trace, rig } = race;
  const breach = breachOf(failure, trace.header);
  const { timeline } = follow(race, failure.schedule);
  const answers = [
    ...trace.steps.map((_, i) => timeline.answers[i]),
    ...breach.witness.map(({ expected }) => expected),
  ];
  const made = [...trace.steps, ...breach.witness];
  const first = made.findIndex(({ thread }) => thread !== undefined);
  const labels = new Map<unknown, number>();
  const steps = made.map(({ call, thread }, i): Step => {
    const answer = answers[i];
    return { call, thread, got: i >= first && answer ? portable(labels, answer) : undefined };
  });
  const header: Header = {
    ...headerFor(rig.startFor(trace.header)),
    title: breach.message,
    rule: breach.rule.id,
    recordedOn: rig.spec,
    program: trace.header.program,
    strategy: rig.isStaged(trace.header) ? "ufs" : undefined,
    schedule: failure.schedule,
  };
  const story = scheduleStory(made, { ...timeline, answers });
  return { finding: findingOf(breach, steps.length, story), trace: { header, steps } };
}

/** A finding if the specification cannot explain the history's results. */
export function objectTo(history: History): Finding | undefined {
  const objection = judgeHistory(history);
  if (!objection) return undefined;
  const shown = history.steps.slice(0, Math.max(history.end, objection.step + 1));
  return findingOf(unexplained(history, objection), history.steps.length, historyStory(shown));
}
