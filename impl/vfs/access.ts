import type { Protections } from "../../model/setup";
import {
  APPEND_ONLY,
  type Errno,
  IMMUTABLE,
  type Inode,
  LINKABLE,
  S_IFDIR,
  S_IFIFO,
  S_IFLNK,
  S_IFMT,
  S_IFREG,
  S_ISGID,
  S_ISUID,
  S_ISVTX,
} from "./objects";

// What a caller wants of an inode, in the order of the bits of a mode.
export const MAY_EXEC = 1;
export const MAY_WRITE = 2;
export const MAY_READ = 4;

const SETGID_PROGRAM = S_ISGID | 0o010;

/** The process's credentials, and every decision that depends on them. */
export class Access {
  uid = 0;
  gid = 0;
  groups: readonly number[] = [];
  umask = 0;

  constructor(protected readonly protections: Partial<Protections>) {}

  isMember(gid: number): boolean {
    return gid === this.gid || this.groups.includes(gid);
  }

  owns(inode: Inode): boolean {
    return this.uid === 0 || this.uid === inode.uid;
  }

  mayKeepSetgid(gid: number): boolean {
    return this.uid === 0 || this.isMember(gid);
  }

  /** `inode_permission`. */
  permission(inode: Inode, want: number): Errno | undefined {
    if (want & MAY_WRITE) {
      if (inode.sb.readonly && !inode.isSpecial) return "EROFS";
      if (inode.flags & IMMUTABLE) return "EPERM";
    }
    if (this.uid !== 0) return this.isGranted(inode, want) ? undefined : "EACCES";
    return want & MAY_EXEC && (inode.mode & S_IFMT) !== S_IFDIR && !(inode.mode & 0o111)
      ? "EACCES"
      : undefined;
  }

  protected isGranted(inode: Inode, want: number): boolean {
    const { mode } = inode;
    if (this.uid === inode.uid) return (want & ~(mode >> 6)) === 0;
    const acl = inode.extras?.accessAcl;
    if (acl && mode & 0o070) return acl.allows(this.uid, (gid) => this.isMember(gid), inode.gid, want);
    return (want & ~(this.isMember(inode.gid) ? mode >> 3 : mode)) === 0;
  }

  /** `may_create`. */
  mayCreate(dir: Inode): Errno | undefined {
    return this.permission(dir, MAY_WRITE | MAY_EXEC);
  }

  /** `may_delete`. */
  mayDelete(dir: Inode, victim: Inode, asDirectory: boolean): Errno | undefined {
    const refusal = this.permission(dir, MAY_WRITE | MAY_EXEC);
    if (refusal !== undefined) return refusal;
    if (
      dir.flags & APPEND_ONLY ||
      victim.flags & (IMMUTABLE | APPEND_ONLY) ||
      this.isHeldBySticky(dir, victim)
    )
      return "EPERM";
    if (victim.isDir !== asDirectory) return asDirectory ? "ENOTDIR" : "EISDIR";
  }

  protected isHeldBySticky(dir: Inode, victim: Inode): boolean {
    return (dir.mode & S_ISVTX) !== 0 && !this.owns(victim) && !this.owns(dir);
  }

  /** `may_follow_link`. */
  mayFollow(link: Inode, dir: Inode): boolean {
    if (!this.protections.symlinks || link.uid === this.uid || link.uid === dir.uid) return true;
    return (dir.mode & (S_ISVTX | 0o002)) !== (S_ISVTX | 0o002);
  }

  /** A file that has lost its last name is on its way to being freed. */
  mayGainName(inode: Inode): boolean {
    return inode.nlink > 0 || (inode.flags & LINKABLE) !== 0;
  }

  /** `may_linkat`. */
  mayLinkTo(inode: Inode): boolean {
    if (!this.protections.hardlinks || this.owns(inode)) return true;
    if (inode.type !== S_IFREG || inode.mode & S_ISUID || (inode.mode & SETGID_PROGRAM) === SETGID_PROGRAM)
      return false;
    return this.permission(inode, MAY_READ | MAY_WRITE) === undefined;
  }

  /** `may_create_in_sticky`. */
  mayCreateOver(inode: Inode, dir: Inode): boolean {
    if (!(dir.mode & S_ISVTX) || inode.uid === dir.uid || inode.uid === this.uid) return true;
    let level = 1;
    if (inode.type === S_IFREG) level = this.protections.regular ?? 0;
    if (inode.type === S_IFIFO) level = this.protections.fifos ?? 0;
    return !(dir.mode & [0, 0o002, 0o022][level]);
  }

  /** The set-id bits that a chown takes away. */
  privilegeBits(inode: Inode): number {
    const dropsGid = (inode.mode & 0o010) !== 0 || !this.mayKeepSetgid(inode.gid);
    return inode.mode & (S_ISUID | (dropsGid ? S_ISGID : 0));
  }

  /** What writing or truncating does to the mode. */
  dropPrivileges(inode: Inode): void {
    if (this.uid !== 0) inode.mode &= ~this.privilegeBits(inode);
  }

  setMode(inode: Inode, permissions: number): void {
    inode.mode = inode.type | (permissions & (this.mayKeepSetgid(inode.gid) ? 0o7777 : 0o7777 & ~S_ISGID));
    if (inode.extras?.accessAcl) inode.extras.accessAcl = inode.extras.accessAcl.forMode(permissions);
    inode.ctime = inode.sb.now();
  }

  /** Gives a new inode its owner, and its final mode and ACLs. */
  adopt(inode: Inode, dir: Inode): void {
    inode.uid = this.uid;
    inode.gid = this.gid;
    if (dir.mode & S_ISGID) {
      inode.gid = dir.gid;
      if (inode.isDir) inode.mode |= S_ISGID;
      else if ((inode.mode & SETGID_PROGRAM) === SETGID_PROGRAM && !this.mayKeepSetgid(dir.gid))
        inode.mode &= ~S_ISGID;
    }
    if (inode.type === S_IFLNK) return;
    const inherited = dir.extras?.defaultAcl;
    inode.mode &= ~(inherited ? 0o777 & ~inherited.mode : this.umask);
    if (!inherited) return;
    inode.withExtras().accessAcl = inherited.forMode(inode.mode);
    if (inode.isDir) inode.withExtras().defaultAcl = inherited;
  }
}
