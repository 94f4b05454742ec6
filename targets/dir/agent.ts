import { release } from "node:os";
import { type Answer, isWrite } from "../../model/call";
import { lengthOf } from "../../model/data";
import { refuse, reply, type Request, requests } from "../agent/channel";
import { CANNOT_CONFINE, type Confinement } from "../agent/launch";
import { SystemError } from "../agent/libc";
import { askMount } from "../agent/mount-facts";
import { settlePrivileges } from "../agent/privileges";
import { probeAbilities } from "./abilities";
import { Guard } from "./guard";
import { Jail } from "./jail";
import { explainLoss } from "./loss";
import { Racers } from "./racers";
import type { RaceRequest } from "./racing";

// The child process behind `dir:`. Everything that it needs is loaded before it is confined.

/** File systems whose calls do not hang. */
const NATIVE = ["tmpfs", "ext4", "xfs", "btrfs"];

const describe = (error: unknown): string =>
  error instanceof SystemError ? `${error.message} gave ${error.errno}` : String(error);

function enter(confinement: Confinement, scratch: string): Jail {
  try {
    return new Jail(confinement, scratch);
  } catch (error) {
    const loss = error instanceof SystemError && explainLoss(error.errno);
    return refuse(loss || `${CANNOT_CONFINE}: ${describe(error)}.`);
  }
}

function answer(jail: Jail, guard: Guard, request: Request | RaceRequest): Answer {
  if (request.op === "race") return guard.race(racers, request);
  if (request.op === "reset") {
    guard.reset();
    return { ok: true };
  }
  const result = guard.answer(request);
  const lacksRoom =
    result.err === "ENOSPC" || (isWrite(request) && (result.ok as number) < lengthOf(request.data));
  if (result.err === "EDQUOT" || (lacksRoom && jail.isFull()))
    throw new SystemError("a call", result.err ?? "ENOSPC");
  return result;
}

function serve(jail: Jail, guard: Guard): void {
  const answers: Answer[] = [];
  try {
    for (const batch of requests<Request | RaceRequest>()) {
      for (const request of batch) {
        answers.push(answer(jail, guard, request));
        // Where a call may hang, each answer leaves at once, so that the checker can tell which did.
        if (!NATIVE.includes(jail.fileSystem.name) || request === batch.at(-1)) reply(answers.splice(0));
      }
    }
  } finally {
    reply(answers);
  }
}

const [confinement, scratch, threads] = process.argv.slice(2) as [Confinement, string, string];
const privileges = settlePrivileges();
const racers = new Racers(Number(threads));
const jail = enter(confinement, scratch);
try {
  const mount = askMount(".");
  const offer = probeAbilities(jail, privileges, mount);
  jail.reset();
  reply([
    {
      vfscheck: 1,
      name: `Linux ${release().split("-")[0]} ${jail.fileSystem.name}`,
      ...offer.about,
      protected: privileges.protections,
      capabilities: mount.capabilities,
    },
  ]);
  serve(jail, new Guard(jail, offer, privileges));
} catch (error) {
  reply([
    {
      refuses:
        explainLoss((error as SystemError).errno) ?? `The scratch folder cannot be used: ${describe(error)}.`,
    },
  ]);
} finally {
  jail.dispose();
}
