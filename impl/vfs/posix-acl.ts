const HEADER_BYTES = 4;
const ENTRY_BYTES = 8;
const [USER_OBJ, USER, GROUP_OBJ, GROUP, MASK, OTHER] = [1, 2, 4, 8, 16, 32];

type Named = readonly (readonly [id: number, permissions: number])[];

/** An ACL, split by class so that a check goes straight to the entries that matter. */
export class PosixAcl {
  constructor(
    private readonly owner: number,
    private readonly users: Named,
    private readonly group: number,
    private readonly groups: Named,
    private readonly mask: number | undefined,
    private readonly other: number,
  ) {}

  /** Null when the value is no valid ACL. */
  static parse(value: string): PosixAcl | null {
    const bytes = Buffer.from(value, "latin1");
    if (bytes.length % ENTRY_BYTES !== HEADER_BYTES) return null;
    let at = HEADER_BYTES;
    const take = (tag: number): Named => {
      const taken: [number, number][] = [];
      for (
        ;
        at < bytes.length && bytes.readUInt16LE(at) === tag && bytes.readUInt16LE(at + 2) < 8;
        at += ENTRY_BYTES
      ) {
        taken.push([bytes.readUInt32LE(at + 4), bytes.readUInt16LE(at + 2)]);
      }
      return taken;
    };
    const [owner, users, group, groups, mask, other] = [USER_OBJ, USER, GROUP_OBJ, GROUP, MASK, OTHER].map(
      take,
    );
    if (at < bytes.length || owner.length !== 1 || group.length !== 1 || other.length !== 1) return null;
    if (mask.length > 1 || (mask.length === 0 && users.length + groups.length > 0)) return null;
    return new PosixAcl(owner[0][1], users, group[0][1], groups, mask[0]?.[1], other[0][1]);
  }

  serialize(): string {
    const entries: number[] = [2];
    const put = (tag: number, permissions: number, id = -1): void =>
      void entries.push(tag | (permissions << 16), id);
    put(USER_OBJ, this.owner);
    for (const [id, permissions] of this.users) put(USER, permissions, id);
    put(GROUP_OBJ, this.group);
    for (const [id, permissions] of this.groups) put(GROUP, permissions, id);
    if (this.mask !== undefined) put(MASK, this.mask);
    put(OTHER, this.other);
    const bytes = Buffer.alloc(4 * entries.length);
    entries.forEach((word, i) => bytes.writeUInt32LE(word >>> 0, 4 * i));
    return bytes.toString("latin1");
  }

  get mode(): number {
    return (this.owner << 6) | ((this.mask ?? this.group) << 3) | this.other;
  }

  /** The access ACL of an inode with this mode; null when the mode is enough. */
  forMode(mode: number): PosixAcl | null {
    if (this.mask === undefined) return null;
    return new PosixAcl((mode >> 6) & 7, this.users, this.group, this.groups, (mode >> 3) & 7, mode & 7);
  }

  /** The check for anyone but the owner. */
  allows(uid: number, isMember: (gid: number) => boolean, owningGid: number, want: number): boolean {
    const mask = this.mask ?? 7;
    for (const [id, permissions] of this.users) if (id === uid) return (want & ~(permissions & mask)) === 0;
    let matched = false;
    for (const [id, permissions] of [[owningGid, this.group], ...this.groups]) {
      if (!isMember(id)) continue;
      if ((want & ~permissions) === 0) return (want & ~mask) === 0;
      matched = true;
    }
    return !matched && (want & ~this.other) === 0;
  }
}
