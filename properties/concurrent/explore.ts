import { InputError, suggest } from "../../traces/input-error";
import { quote } from "../../traces/print";
import { findTraces, readTrace } from "../../traces/read";
import { makeReport, type Report } from "../report";
import type { Slice } from "../search";
import { DEFAULTS } from "../settings";
import { BUILT_INS, type BuiltIn } from "./built-in";
import { Expedition, type ExploreSettings } from "./expedition";
import { exploreGenerated } from "./explore-generated";
import { programNamed } from "./programs";
import { scenarioOf } from "./scenario";

const GENERATED_RUNS = 50;

export interface ExploreRequest extends ExploreSettings {
  /** The names of built-in scenarios. */
  scenario?: string[];
  /** The slow built-in scenarios too. */
  all?: boolean;
  generate?: boolean;
  shard?: Slice;
}

export interface ExploreReport extends Report {
  /** Every execution of every scenario was run. */
  complete: boolean;
  executions: number;
  /** With one file: each distinct list of results of its threaded steps. */
  outcomes?: string[][];
}

const isInShard = (position: number, { shard }: ExploreRequest): boolean =>
  !shard || position % shard.of === shard.index;

function builtInNamed(name: string): BuiltIn {
  const found = BUILT_INS.find((builtIn) => builtIn.name === name);
  if (found) return found;
  throw new InputError(
    `There is no built-in scenario ${quote(name)}. ${suggest(
      name,
      BUILT_INS.map((known) => known.name),
    )}`,
  );
}

function chooseBuiltIns({ scenario, all, subject }: ExploreRequest, { rig }: Expedition): BuiltIn[] {
  if (scenario) return [...new Set(scenario)].map(builtInNamed);
  const first = rig?.mutant ? [builtInNamed(rig.mutant.scenario)] : [];
  const chosen = new Set([...first, ...BUILT_INS.filter(({ slow }) => all || !slow)]);
  return [...chosen].filter((builtIn) => builtIn.subject === (subject ?? builtIn.subject));
}

/** Gives the names of those that the target or the profile lacks the calls for. */
function exploreBuiltIns(expedition: Expedition, request: ExploreRequest): string[] {
  let position = 0;
  const impossible = new Set<string>();
  for (const builtIn of chooseBuiltIns(request, expedition)) {
    for (const trace of builtIn.traces()) {
      if (expedition.hasBailed) break;
      if (!isInShard(position++, request)) continue;
      if (!expedition.exploreIfPossible(builtIn.name, trace)) impossible.add(builtIn.name);
      else if (expedition.isOutOfTime && !expedition.isComplete) break;
    }
  }
  return [...impossible];
}

function exploreFiles(expedition: Expedition, paths: readonly string[], request: ExploreRequest): void {
  const { subject } = request;
  const traces = findTraces(paths).map((file) => ({ file, trace: readTrace(file) }));
  // Bad input is refused before anything runs.
  for (const { file, trace } of traces)
    if (trace.header.program === undefined) scenarioOf(file, trace.steps);
    else programNamed(file, trace);
  for (const { file, trace } of traces.filter((_, position) => isInShard(position, request))) {
    if (expedition.hasBailed || trace.header.subject !== (subject ?? trace.header.subject)) continue;
    expedition.explore(file, trace);
    expedition.bringHome();
  }
}

/** Gives how many the target or the profile lacks the calls for. */
function exploreAllGenerated(expedition: Expedition, request: ExploreRequest): number {
  const { time, runs = time ? Infinity : GENERATED_RUNS } = request;
  let impossible = 0;
  for (let run = 0; run < runs && !expedition.isOutOfTime && !expedition.hasBailed; run++)
    if (isInShard(run, request) && !exploreGenerated(expedition, run)) impossible++;
  return impossible;
}

function noVerdictOf({ totals, unfinished }: Expedition): string | undefined {
  if (totals.runs === 0) return "Nothing was checked: no scenario was explored.";
  if (unfinished.length === 0) return undefined;
  const [{ name, why }] = unfinished;
  const others =
    unfinished.length > 1 ? ` So are ${unfinished.length - 1} more of the ${totals.runs} scenarios.` : "";
  return `The search of ${name} is incomplete: ${why}.${others}`;
}

/** The `explore` command. */
export function runExplore(paths: readonly string[], request: ExploreRequest): ExploreReport {
  const {
    target = DEFAULTS.target,
    profile = DEFAULTS.profile,
    seed = DEFAULTS.seed,
    generate,
    sample,
  } = request;
  if (paths.length > 0 && (generate || request.scenario || request.all))
    throw new InputError("Give scenario files, or choose built-in or generated scenarios, but not both.");
  if (generate && request.subject === "chrdev")
    throw new InputError("Generated scenarios are of the subject fs. The registry has built-in ones.");
  const expedition = new Expedition(request);
  let leftOut: string[] = [];
  if (paths.length > 0) exploreFiles(expedition, paths, request);
  else if (generate) {
    const count = exploreAllGenerated(expedition, request);
    if (count > 0) leftOut = [`${count} generated scenarios`];
  } else {
    const names = exploreBuiltIns(expedition, request);
    if (names.length > 0) leftOut = [names.join(", ")];
  }
  expedition.bringHome();

  const { totals, findings, notes, isComplete, seconds } = expedition;
  const complete = isComplete && totals.runs > 0;
  const outcomes = paths.length === 1 && totals.runs === 1 ? [...expedition.outcomes].sort() : undefined;
  return makeReport({
    command: "explore",
    target,
    profile,
    seed: generate || sample !== undefined ? seed : undefined,
    shard: request.shard && `${request.shard.index + 1}/${request.shard.of}`,
    ...totals,
    seconds,
    findings,
    complete,
    outcomes: outcomes?.map((outcome) => outcome.split(" ")),
    leftOut: leftOut.map((what) => `${what} (this target or profile cannot run them)`),
    notes: [
      `Executions: ${totals.executions.toLocaleString("en-US")}${complete ? ", which cover every interleaving" : ""}.`,
      ...(outcomes ?? []).map((outcome) => `Outcome: ${outcome}`),
      ...notes,
    ],
    noVerdict: findings.length > 0 ? undefined : noVerdictOf(expedition),
  });
}
