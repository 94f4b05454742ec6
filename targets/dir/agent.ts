import { readFileSync } from "node:fs";
import { release } from "node:os";
import type { Answer } from "../../model/call";
import { refuse, reply, type Request, requests } from "../agent/channel";
import { CANNOT_CONFINE, type Confinement } from "../agent/launch";
import { libc, SYS, SystemError } from "../agent/libc";
import { isNative, probeAbilities } from "./abilities";
import { Guard } from "./guard";
import { Jail } from "./jail";
import { explainLoss } from "./loss";
import { Racers } from "./racers";
import type { RaceRequest } from "./racing";

// The child process behind `dir:`. Everything that it needs is loaded before it is confined.

function readProtections(): Record<string, number> | undefined {
  try {
    const names = ["hardlinks", "symlinks", "regular", "fifos"];
    return Object.fromEntries(
      names.map((name) => [name, Number(readFileSync(`/proc/sys/fs/protected_${name}`, "utf8"))]),
    );
  } catch {
    // Some kernels show them only to root, and they bind only other users, whom only root can become.
    return undefined;
  }
}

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
    jail.reset();
    return { ok: true };
  }
  const result = guard.answer(request);
  const lacksRoom =
    result.err === "ENOSPC" || (request.op === "write" && (result.ok as number) < request.data.length);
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
        if (!isNative(jail) || request === batch.at(-1)) reply(answers.splice(0));
      }
    }
  } finally {
    reply(answers);
  }
}

const [confinement, scratch, threads] = process.argv.slice(2) as [Confinement, string, string];
const protections = readProtections();
if (confinement !== "paths") {
  libc.setgroups(SYS.setgroups, 0, null);
  libc.setIds(SYS.setresgid, -1, 0, -1);
}
const racers = new Racers(Number(threads));
const jail = enter(confinement, scratch);
try {
  const abilities = probeAbilities(jail);
  const { ops, features, leftOut } = abilities;
  jail.reset();
  reply([
    {
      vfscheck: 1,
      name: `Linux ${release().split("-")[0]} ${jail.fileSystem.name}`,
      ops,
      features,
      leftOut,
      protected: protections,
    },
  ]);
  serve(jail, new Guard(jail, abilities));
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
