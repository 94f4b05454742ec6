import { type Acl, MASK, NAMED_GROUP, NAMED_USER, OTHER, OWNING_GROUP } from "./acl";
import { isDir, type Node, type User } from "./state";

export const READ = 4;
export const WRITE = 2;
export const EXECUTE = 1;

export const SETUID = 0o4000;
export const SETGID = 0o2000;
export const STICKY = 0o1000;
const GROUP_EXECUTE = 0o010;

export const isRoot = (user: User): boolean => user.uid === 0;
export const inGroup = (user: User, gid: number): boolean => user.gid === gid || user.groups.includes(gid);
export const actsAsOwner = (user: User, node: Node): boolean => isRoot(user) || user.uid === node.uid;
export const maySetGid = (user: User, gid: number): boolean => isRoot(user) || inGroup(user, gid);
export const runsAsGroup = (mode: number): boolean => (mode & SETGID) !== 0 && (mode & GROUP_EXECUTE) !== 0;

/** Whether the mode or ACL grants all of `want` (`generic_permission`). */
export function permits(user: User, node: Node, want: number): boolean {
  if (isRoot(user)) return !(want & EXECUTE) || isDir(node) || (node.mode & 0o111) !== 0;
  const covers = (allowed: number): boolean => (allowed & want) === want;
  if (user.uid === node.uid) return covers(node.mode >> 6);
  // Linux does not consult an ACL whose mask is empty.
  if (node.acl && node.mode & 0o070) return grants(node.acl, user, node).some(covers);
  return covers(inGroup(user, node.gid) ? node.mode >> 3 : node.mode);
}

/** The permission sets of the first class of entries that matches. One of them must suffice alone. */
function grants(acl: Acl, user: User, node: Node): number[] {
  const mask = acl.find(({ tag }) => tag === MASK)!.allows;
  const named = acl.find(({ tag, id }) => tag === NAMED_USER && id === user.uid);
  if (named) return [named.allows & mask];
  const groups = acl.filter(
    ({ tag, id }) => (tag === OWNING_GROUP || tag === NAMED_GROUP) && inGroup(user, id ?? node.gid),
  );
  if (groups.length > 0) return groups.map(({ allows }) => allows & mask);
  return [acl.find(({ tag }) => tag === OTHER)!.allows];
}

/** The set-id bits that a file loses when `user` changes its owner or, without privilege, its data. */
export function setIdBitsAtRisk(user: User, node: Node): number {
  const losesGid = runsAsGroup(node.mode) || !maySetGid(user, node.gid);
  return node.mode & (losesGid ? SETUID | SETGID : SETUID);
}
