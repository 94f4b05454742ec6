import { type Call, isChmod } from "./call";
import { SETGID, SETUID } from "./permissions";
import { parseMode } from "./text";

// The calls that an ordinary user cannot make in root's place, even on objects of their own.

/** Whether the call may make an object on which its owner is refused something that root is not. */
export function shutsOwnerOut(call: Call): boolean {
  if (call.op === "umask") return (parseMode(call.mask) & 0o700) !== 0;
  if (!("mode" in call) || call.mode === undefined) return false;
  const mode = parseMode(call.mode);
  // Root may execute what anyone may, and search every directory.
  const needed = call.op.startsWith("mkdir") || isChmod(call) || mode & 0o011 ? 0o700 : 0o600;
  return (mode & needed) !== needed;
}

export const setsIdBits = (call: Call): boolean =>
  !call.op.startsWith("mkdir") && "mode" in call && (parseMode(call.mode ?? "0") & (SETUID | SETGID)) !== 0;

/** Whether an ordinary user who owns everything gets the answer that root would. */
export const needsNoPrivilege = (call: Call): boolean => !shutsOwnerOut(call) && !setsIdBits(call);
