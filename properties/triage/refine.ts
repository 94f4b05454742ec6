import { pathsOf } from "../../model/arguments";
import type { Call } from "../../model/call";
import { TargetLost } from "../../targets/target";
import type { RunContext } from "../runner/context";
import { type Failure, Oracle } from "../runner/oracle";
import { sendable } from "../runner/sendable";
import type { Situation } from "../runner/steering";
import { mapPaths } from "../shrink/edits";
import type { Cause } from "./cause";

// A shortest trace closes no file and uses the root for any directory. Whether the fault needs either takes a try.

async function failsAtEnd(context: RunContext, { start }: Failure, calls: Call[]): Promise<boolean> {
  const oracle = new Oracle(start, { tolerates: context.steering.tolerates });
  await oracle.send(context.target, sendable(context, start, calls), { hurried: true });
  return oracle.failure?.calls.at(-1) === calls.at(-1);
}

async function failsWithFilesClosed(context: RunContext, failure: Failure): Promise<boolean> {
  const { calls } = failure;
  const usesDescriptor = (call: Call): boolean =>
    Object.keys(call).some((field) => /fd$/i.test(field) && !(call.op === "open" && field === "fd"));
  if (calls.some(usesDescriptor) || !context.supported.lists("close")) return false;
  const closing = calls.flatMap((call, i): Call[] =>
    call.op === "open" && i < calls.length - 1 ? [call, { op: "close", fd: call.fd }] : [call],
  );
  return failsAtEnd(context, failure, closing);
}

function isOnTheRoot({ calls }: Failure, { culprit, shared, mute, id }: Cause): boolean {
  if (shared || mute || id.endsWith("crash") || calls.at(-1)!.op === "readdir") return false;
  return pathsOf(calls[culprit]).some((path) => /^\/+$/.test(path));
}

async function failsElsewhere(context: RunContext, failure: Failure): Promise<boolean> {
  const moved = mapPaths(failure.calls, (path) =>
    path.startsWith("/") ? `/r${path.replace(/^\/+$/, "")}` : path,
  );
  return failsAtEnd(context, failure, [{ op: "mkdir", path: "/r", mode: "0755" }, ...moved]);
}

function without(trait: string, situation: Situation | undefined): Situation | undefined {
  return (
    situation && {
      ...situation,
      traits: situation.traits.filter((other) => other !== trait),
      after: without(trait, situation.after),
    }
  );
}

export async function refine(context: RunContext, failure: Failure, cause: Cause): Promise<Cause> {
  const refined = { ...cause };
  const involvesOpenFile = [cause.avoid, cause.avoid?.after].some((situation) =>
    situation?.traits.includes("open"),
  );
  try {
    if (involvesOpenFile && (await failsWithFilesClosed(context, failure)))
      refined.avoid = without("open", cause.avoid);
    if (!isOnTheRoot(failure, cause)) return refined;
    if (await failsElsewhere(context, failure)) refined.avoid = without("root", refined.avoid);
    else {
      // The root is a special case in every call, and one that runs seldom meet.
      refined.leansOn = [...cause.leansOn, cause.family];
      refined.family = "the root itself";
    }
  } catch (error) {
    // The finding stands, and the search will meet the loss itself.
    if (!(error instanceof TargetLost)) throw error;
  }
  return refined;
}
