import { release } from "node:os";
import type { Answer } from "../../model/call";
import { refuse, reply, requests } from "../agent/channel";
import { CANNOT_CONFINE } from "../agent/launch";
import { SystemError } from "../agent/libc";
import { askMount } from "../agent/mount-facts";
import type { Privileges } from "../agent/privileges";
import { probeAbilities } from "./abilities";
import { Guard } from "./guard";
import type { Jail } from "./jail";
import { explainLoss } from "./loss";

// What the agents behind `dir:` and `mount:` both do.

export const describe = (error: unknown): string =>
  error instanceof SystemError ? `${error.message} gave ${error.errno}` : String(error);

/** Gives way to the next confinement if this one fails. */
export function confined(makeJail: () => Jail): Jail {
  try {
    return makeJail();
  } catch (error) {
    const loss = error instanceof SystemError && explainLoss(error.errno);
    return refuse(loss || `${CANNOT_CONFINE}: ${describe(error)}.`);
  }
}

/** Probes the jail's file system for what can be done on it. */
export function guardFor(jail: Jail, privileges: Privileges): { guard: Guard; greeting: object } {
  const mount = askMount(".");
  const offer = probeAbilities(jail, privileges, mount);
  jail.reset();
  const greeting = {
    vfscheck: 1,
    name: `Linux ${release().split("-")[0]} ${jail.fileSystem.name}`,
    ...offer.about,
    protected: privileges.protections,
    capabilities: mount.capabilities,
  };
  return { guard: new Guard(jail, offer, privileges), greeting };
}

/** Greets, and answers each request until the checker goes away. */
export function serve<Request extends { op: string }>(
  jail: Jail,
  privileges: Privileges,
  answer: (guard: Guard, request: Request) => Answer,
  attach?: () => void,
): void {
  const answers: object[] = [];
  try {
    attach?.();
    const { guard, greeting } = guardFor(jail, privileges);
    reply([greeting]);
    for (const batch of requests<Request>()) {
      for (const request of batch) {
        answers.push(answer(guard, request));
        // Where a call may hang, each answer leaves at once, so that the checker can tell which did.
        // Elsewhere it can still tell in which trace.
        const waits = jail.isNative && request.op !== "reset" && request !== batch.at(-1);
        if (!waits) reply(answers.splice(0));
      }
    }
  } catch (error) {
    const loss = explainLoss((error as SystemError).errno);
    reply([...answers, { refuses: loss ?? `The scratch folder cannot be used: ${describe(error)}.` }]);
  }
}
