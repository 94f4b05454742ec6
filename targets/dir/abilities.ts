import { release } from "node:os";
import { ACCESS_ACL, encodeAcl, MASK, NAMED_USER, OTHER, OWNER, OWNING_GROUP } from "../../model/acl";
import type { Call, Op, Stat } from "../../model/call";
import { INSIDE_ONLY, NO_SET_ID, OWNER_ONLY } from "../agent/inside-only";
import { MS } from "../agent/libc";
import { seen } from "../agent/native-reads";
import type { About, Feature } from "../target";
import type { Jail } from "./jail";
import { SYSCALLS, syscall } from "./syscalls";

/** What this process can do on this file system, found by trying. */
export interface Abilities extends Pick<About, "ops" | "features" | "leftOut"> {
  devices: boolean;
  renameFlags: boolean;
  executes: boolean;
  /** The kernel refuses CREAT with DIRECTORY, as Linux has since 6.4. */
  refusesCreateDirectory: boolean;
}

const NATIVE = ["tmpfs", "ext4", "xfs", "btrfs"];
const UNSUPPORTED = ["EOPNOTSUPP", "ENOSYS", "ENOTTY", "EINVAL", "EPERM", "EACCES"];

const ACL = encodeAcl([
  { tag: OWNER, allows: 7 },
  { tag: NAMED_USER, allows: 7, id: 1000 },
  { tag: OWNING_GROUP, allows: 5 },
  { tag: MASK, allows: 7 },
  { tag: OTHER, allows: 0 },
]);

export const isNative = (jail: Jail): boolean => NATIVE.includes(jail.fileSystem.name);

/** Some FUSE daemons take on the caller's ids and walk the whole path again, scratch folder included. */
function othersCanLook(jail: Jail): boolean {
  jail.reset();
  jail.switchedUser = true;
  const calls: Call[] = [
    { op: "mkdir", path: "d" },
    { op: "become", uid: 1000, gid: 100 },
    { op: "readdir", path: "d" },
  ];
  return calls.map(syscall).at(-1)!.ok !== undefined || jail.fileSystem.name !== "FUSE";
}

export function probeAbilities(jail: Jail): Abilities {
  const ops = new Set([...Object.keys(SYSCALLS), "tick"] as Op[]);
  const features = new Set<Feature>(["times", "tmpfile", "acl", "sparse"]);
  const leftOut: string[] = [];
  const leaveOut = (what: string, lost: (Op | Feature)[]): void => {
    leftOut.push(what);
    for (const name of lost) if (!ops.delete(name as Op)) features.delete(name as Feature);
  };
  /** Only an errno that means "not here" leaves a call out. Any other is the search's to judge. */
  const works = (what: string, lost: (Op | Feature)[], ...calls: Call[]): boolean => {
    jail.reset();
    jail.switchedUser = calls.some(({ op }) => op === "become");
    const refusal = calls.map((call) => syscall(call).err).find((err) => err && UNSUPPORTED.includes(err));
    if (refusal) leaveOut(`${what} (${refusal})`, lost);
    return !refusal;
  };
  const file: Call = { op: "open", path: "f", flags: ["RDWR", "CREAT"], mode: "0644", fd: 1 };
  const isPrivileged = jail.confinement === "namespace" || jail.confinement === "chroot";

  if (jail.confinement === "paths") leaveOut(INSIDE_ONLY, []);
  if (jail.confinement === "paths" && process.geteuid!() !== 0) leaveOut(OWNER_ONLY, []);
  if (jail.confinement === "user-namespace") leaveOut(NO_SET_ID, []);
  if (!jail.hasNamespace)
    leaveOut("mounts and chroot (no mount namespace)", ["mount", "umount", "remount", "chroot"]);
  else if (
    works("mounts", ["mount", "umount", "remount"], { op: "mkdir", path: "m" }, { op: "mount", path: "m" })
  ) {
    syscall({ op: "stat", path: "m" });
    if (seen.isMountRoot() === undefined)
      leaveOut("umount and remount (Linux before 5.8)", ["umount", "remount"]);
  }

  if (!isPrivileged)
    leaveOut("other users, ACLs, device nodes and immutable files (they need real root)", [
      "become",
      "chown",
      "chattr",
      "acl",
    ]);
  else {
    if (!othersCanLook(jail)) jail.letOthersThrough();
    works(
      "other users; a FUSE mount needs allow_other",
      ["become"],
      { op: "become", uid: 1000, gid: 100, groups: [101] },
      { op: "stat", path: "." },
    );
    works("chown", ["chown"], file, { op: "chown", path: "f", uid: 1000, gid: 100 });
    works(
      "immutable and append-only files",
      ["chattr"],
      file,
      { op: "chattr", fd: 1, flags: ["APPEND"] },
      { op: "chattr", fd: 1 },
    );
    // A FUSE daemon that passes attributes through stores an ACL that the kernel then ignores.
    if (jail.fileSystem.name === "FUSE") leaveOut("ACLs (FUSE)", ["acl"]);
    else works("ACLs", ["acl"], file, { op: "setxattr", path: "f", name: ACCESS_ACL, value: ACL });
  }
  const devices =
    isPrivileged && works("device nodes", [], { op: "mknod", path: "c", type: "char", major: 60, minor: 1 });
  works("extended attributes", ["setxattr", "getxattr", "removexattr", "listxattr", "acl"], file, {
    op: "setxattr",
    path: "f",
    name: "user.a",
    value: "",
  });
  works(
    "TMPFILE",
    ["tmpfile"],
    { op: "open", path: ".", flags: ["RDWR", "TMPFILE"], fd: 1 },
    { op: "link", old: "", oldDirfd: 1, new: "t", flags: ["EMPTY_PATH"] },
  );
  if (features.has("tmpfile") && !(syscall({ op: "stat", path: "t" }).ok as Stat | undefined))
    leaveOut("TMPFILE (it cannot be linked in)", ["tmpfile"]);
  works("access", ["access"], { op: "access", path: ".", want: "" });
  const renameFlags = works(
    "the rename flags",
    [],
    file,
    { op: "rename", old: "f", new: "g", flags: ["NOREPLACE"] },
    file,
    { op: "rename", old: "f", new: "g", flags: ["EXCHANGE"] },
  );

  jail.shareClock();
  if (!jail.tick() && !jail.tick()) leaveOut("whether times advance (the clock is too coarse)", ["tick"]);
  if (!isNative(jail)) leaveOut("very large files (holes might fill the disk)", ["sparse"]);
  const executes = !(jail.fileSystem.mountFlags & MS.NOEXEC);
  if (!executes) leaveOut("execute permission (mounted noexec)", []);
  const [major, minor] = release()
    .split(".")
    .map((part) => parseInt(part));
  return {
    ops: [...ops],
    features: [...features],
    leftOut,
    devices,
    renameFlags,
    executes,
    refusesCreateDirectory: major * 100 + minor >= 604,
  };
}
