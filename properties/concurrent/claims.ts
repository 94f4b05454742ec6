import { PROFILES } from "../../model/profiles";
import type { Subject } from "../../model/call";
import { setupOf, type Trace } from "../../traces/trace";
import type { Finding } from "../finding";
import { DEFAULTS, type Settings } from "../settings";
import { objectTo } from "./describe";
import type { History } from "./model-run";
import { scenarioOf } from "./scenario";

/** What a trace itself says happened: its expected results, and its spans if it was recorded. */
export function claimsOf(file: string, { header, steps }: Trace, settings: Settings): History {
  const profile = PROFILES[settings.profile ?? DEFAULTS.profile];
  const setup = { ...setupOf(header), capabilities: { ...header.capabilities, ...settings.capabilities } };
  const start = { subject: header.subject as Subject, profile, setup };
  return {
    ...scenarioOf(file, steps),
    file,
    start,
    steps,
    partial: true,
    isStaged: header.strategy === "ufs",
  };
}

/** A finding if the specification forbids the trace's own results. It also refuses calls with no right answer. */
export function judgeClaims(file: string, trace: Trace, settings: Settings): Finding | undefined {
  if (trace.header.program !== undefined) return undefined;
  const finding = objectTo(claimsOf(file, trace, settings));
  return (
    finding && {
      ...finding,
      message: `The trace's own results are forbidden. ${finding.message}`,
      trace: file,
    }
  );
}
