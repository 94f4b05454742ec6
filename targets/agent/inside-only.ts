import type { Answer, Call, Stat } from "../../model/call";
import { pathsOf, withPaths } from "../../model/arguments";

// Without the kernel's help, a trace stays inside a folder if no path in it can ever climb: no `..`
// in a path, and no symlink that is absolute or holds one. Every walk then only goes down.

export const INSIDE_ONLY =
  "paths with `..`, absolute symlinks, calls on the root itself and very long paths (no mount namespace or chroot to confine them)";

const climbs = (path: string): boolean => /(^|[/\\])\.\.([/\\]|$)/.test(path);
const isAbsolute = (path: string): boolean => /^([/\\]|[a-z]:)/i.test(path);

/** Room for the prefix, below every system's limit on a path. */
const LONGEST_PATH = 700;
const TAKES_ENTRY = new Set(["rename", "link", "unlink", "rmdir", "mkdir", "symlink", "mknod"]);

/** The call with `prefix` for the root of each absolute path, or nothing if it might leave the folder. */
export function keepInside(call: Call, prefix: string): Call | undefined {
  if (call.op === "symlink" && (climbs(call.target) || isAbsolute(call.target))) return undefined;
  const isRoot = (path: string): boolean => /^\/+$/.test(path);
  const isUnsafe = (path: string): boolean =>
    climbs(path) || Buffer.byteLength(path) > LONGEST_PATH || (isRoot(path) && TAKES_ENTRY.has(call.op));
  if (pathsOf(call).some(isUnsafe)) return undefined;
  return withPaths(call, (path) => (path.startsWith("/") ? prefix + (isRoot(path) ? "/." : path) : path));
}

export const OWNER_ONLY =
  "modes that shut the owner out, set-id bits and other owners (not root, and no user namespace)";

/** Whether an ordinary user who owns everything gets the answer that root would. */
export function needsNoPrivilege(call: Call): boolean {
  if (call.op === "umask") return (parseInt(call.mask, 8) & 0o700) === 0;
  if (call.op === "mknod" && (call.type === "char" || call.type === "block")) return false;
  if (!("mode" in call) || call.mode === undefined) return true;
  const needed = call.op === "mkdir" || call.op === "chmod" ? 0o700 : 0o600;
  const mode = parseInt(call.mode, 8);
  // Root may execute what anyone may; an owner only what the owner may.
  return (mode & (0o6000 | needed)) === needed && (mode & 0o100 ? true : (mode & 0o011) === 0);
}

const [uid, gid] = [process.geteuid?.() ?? 0, process.getegid?.() ?? 0];

/** Shows an ordinary user's files as root's. */
export function asRootsOwn(answer: Answer): Answer {
  const stat = answer.ok as Stat | undefined;
  if (uid !== 0 && stat?.uid === uid) stat.uid = 0;
  if (uid !== 0 && stat?.gid === gid) stat.gid = 0;
  return answer;
}

export const NO_SET_ID = "set-id bits (a user namespace's root does not keep them through a write)";

export const setsIdBits = (call: Call): boolean =>
  call.op !== "mkdir" && "mode" in call && (parseInt(call.mode ?? "0", 8) & 0o6000) !== 0;
