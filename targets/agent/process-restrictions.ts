import { ACCESS_ACL, decodeAcl, DEFAULT_ACL, NAMED_USER } from "../../model/acl";
import { type Call, isChmod, isChown } from "../../model/call";
import { SETGID, SETUID } from "../../model/permissions";
import { parseMode } from "../../model/text";
import type { Ids, Privileges } from "./privileges";
import { restrict, type Restriction } from "./restrictions";

// The model's root may do anything. A lesser process makes only the calls to which it must get the same answers.

/** Whether the call may make an object on which its owner is refused something that root is not. */
function shutsOwnerOut(call: Call): boolean {
  if (call.op === "umask") return (parseMode(call.mask) & 0o700) !== 0;
  if (!("mode" in call) || call.mode === undefined) return false;
  const mode = parseMode(call.mode);
  // Root may execute what anyone may, and search every directory.
  const needed = call.op.startsWith("mkdir") || isChmod(call) || mode & 0o011 ? 0o700 : 0o600;
  return (mode & needed) !== needed;
}

const setsIdBits = (call: Call): boolean =>
  !call.op.startsWith("mkdir") && "mode" in call && (parseMode(call.mode ?? "0") & (SETUID | SETGID)) !== 0;

/** Whether an ordinary user who owns everything gets the answer that root would. */
export const needsNoPrivilege = (call: Call): boolean => !shutsOwnerOut(call) && !setsIdBits(call);

function idsIn(call: Call): [keyof Ids, number][] {
  if (call.op === "setxattr" && (call.name === ACCESS_ACL || call.name === DEFAULT_ACL))
    return decodeAcl(call.value).flatMap(({ tag, id }) =>
      id === undefined ? [] : [[tag === NAMED_USER ? "uid" : "gid", id] as [keyof Ids, number]],
    );
  if (call.op !== "become" && !isChown(call)) return [];
  const gids = [call.gid, ...((call.op === "become" && call.groups) || [])];
  return [["uid", call.uid], ...gids.map((gid): [keyof Ids, number] => ["gid", gid])];
}

export const CHOWN_OPS = ["chown", "lchown", "fchown"] as const;

/** Why no object may belong to anyone else, if none may: root must go on treating it as its own. */
export function whyNoOtherOwners({ lacks, gid, protections }: Privileges): string | undefined {
  const lack = lacks("DAC_OVERRIDE", "FOWNER");
  if (lack) return lack;
  if (gid !== 0) return "the process cannot take group 0";
  return protections ? undefined : "the fs.protected_* settings cannot be read";
}

/** What follows from the process's ids, capabilities and user namespace, on any file system. */
export function processRestrictions(privileges: Privileges): Restriction[] {
  const { lacks, knows } = privileges;
  const noOwners = whyNoOtherOwners(privileges);
  return [
    ...restrict("modes and ACLs that could shut the owner out", lacks("DAC_OVERRIDE"), {
      removes: ["acl"],
      refuses: shutsOwnerOut,
    }),
    ...restrict("set-id bits", lacks("FSETID"), { refuses: setsIdBits }),
    ...restrict("chown", noOwners ?? lacks("CHOWN"), { removes: CHOWN_OPS }),
    ...restrict("some user and group ids", knows && "the user namespace does not map them", {
      refuses: (call) => idsIn(call).some(([kind, id]) => id !== -1 && !knows!(kind, id)),
    }),
  ];
}
