/** POSIX ACLs, and their encoding as the value of an extended attribute (acl(5)). */

export const ACCESS_ACL = "system.posix_acl_access";
export const DEFAULT_ACL = "system.posix_acl_default";
export const isAclName = (name: string): boolean => name === ACCESS_ACL || name === DEFAULT_ACL;

export const OWNER = 1;
export const NAMED_USER = 2;
export const OWNING_GROUP = 4;
export const NAMED_GROUP = 8;
export const MASK = 16;
export const OTHER = 32;

export interface AclEntry {
  readonly tag: number;
  readonly allows: number;
  readonly id?: number;
}
export type Acl = readonly AclEntry[];

const VERSION = 2;
const NO_ID = 0xffffffff;
const TAGS = [OWNER, NAMED_USER, OWNING_GROUP, NAMED_GROUP, MASK, OTHER];

const isNamed = (tag: number): boolean => tag === NAMED_USER || tag === NAMED_GROUP;

export function encodeAcl(acl: Acl): string {
  const bytes = Buffer.alloc(4 + 8 * acl.length);
  bytes.writeUInt32LE(VERSION);
  acl.forEach(({ tag, allows, id }, i) => {
    bytes.writeUInt16LE(tag, 4 + 8 * i);
    bytes.writeUInt16LE(allows, 6 + 8 * i);
    bytes.writeUInt32LE(id ?? NO_ID, 8 + 8 * i);
  });
  return bytes.toString("latin1");
}

/** No entries when the value is not an encoded ACL. */
export function decodeAcl(value: string): Acl {
  const bytes = Buffer.from(value, "latin1");
  if (bytes.length % 8 !== 4 || bytes.readUInt32LE() !== VERSION) return [];
  const acl: AclEntry[] = [];
  for (let at = 4; at < bytes.length; at += 8) {
    const tag = bytes.readUInt16LE(at);
    const id = isNamed(tag) ? bytes.readUInt32LE(at + 4) : undefined;
    if (!TAGS.includes(tag) || id === NO_ID) return [];
    acl.push({ tag, allows: bytes.readUInt16LE(at + 2), id });
  }
  return acl;
}

export function isValidAcl(acl: Acl): boolean {
  const count = (tag: number): number => acl.filter((entry) => entry.tag === tag).length;
  return (
    acl.every(({ tag, allows }, i) => allows <= 7 && (i === 0 || acl[i - 1].tag <= tag)) &&
    [OWNER, OWNING_GROUP, OTHER].every((tag) => count(tag) === 1) &&
    (count(MASK) === 1 || acl.length === 3)
  );
}

/** Where an entry's permissions show in the mode, if they do. */
function shiftInMode(acl: Acl, tag: number): number | undefined {
  const groupClass = acl.some((entry) => entry.tag === MASK) ? MASK : OWNING_GROUP;
  return { [OWNER]: 6, [groupClass]: 3, [OTHER]: 0 }[tag];
}

export function modeOfAcl(acl: Acl): number {
  return acl.reduce((mode, { tag, allows }) => {
    const shift = shiftInMode(acl, tag);
    return shift === undefined ? mode : mode | (allows << shift);
  }, 0);
}

/** The ACL that goes with `mode`; none when the mode says it all. */
export function aclWithMode(acl: Acl, mode: number): Acl | undefined {
  if (acl.length === 3) return undefined;
  return acl.map((entry) => {
    const shift = shiftInMode(acl, entry.tag);
    return shift === undefined ? entry : { ...entry, allows: (mode >> shift) & 7 };
  });
}

/** For probes and cases. It lets the user 1000 do anything, and others nothing. */
export const SAMPLE_ACL: Acl = [
  { tag: OWNER, allows: 7 },
  { tag: NAMED_USER, allows: 7, id: 1000 },
  { tag: OWNING_GROUP, allows: 5 },
  { tag: MASK, allows: 7 },
  { tag: OTHER, allows: 0 },
];
