import type { Answer } from "../../model/call";
import type { Request } from "../agent/channel";
import type { Confinement } from "../agent/launch";
import { settlePrivileges } from "../agent/privileges";
import type { Guard } from "./guard";
import { Jail } from "./jail";
import { Racers } from "./racers";
import type { RaceRequest } from "./racing";
import { confined, serve } from "./serve";

// The child process behind `dir:`. Everything that it needs is loaded before it is confined.

function answer(guard: Guard, request: Request | RaceRequest): Answer {
  if (request.op === "race") return guard.race(racers, request);
  if (request.op === "reset") guard.reset();
  // The mount is not ours to take away. Losing nothing is right for a crash too.
  else if (request.op === "restart" || request.op === "crash") guard.resume();
  else return guard.answer(request);
  return { ok: true };
}

const [confinement, scratch, threads] = process.argv.slice(2) as [Confinement, string, string];
const privileges = settlePrivileges();
const racers = new Racers(Number(threads));
const jail = confined(() => Jail.around(confinement, scratch));
try {
  serve(jail, privileges, answer);
} finally {
  jail.dispose();
}
