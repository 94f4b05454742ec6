import { readlinkSync } from "node:fs";
import type { Confinement } from "./launch";
import { AT, libc, MNT_DETACH, MS, must, SYS, SYS_MOUNT_SETATTR } from "./libc";
import { fileSystemAt } from "./native-reads";

const ST_RELATIME = 4096;
const [NOATIME, NODIRATIME, STRICTATIME] = [1024, 2048, 1 << 24];
const [ATTR_RDONLY, ATTR_NODEV] = [1n, 4n];

/** Mount calls made in the machine's own namespace would change the machine. */
function requireOwnNamespace(): void {
  let parents: string | undefined;
  try {
    parents = readlinkSync(`/proc/${process.ppid}/ns/mnt`);
  } catch (error) {
    // From inside a user namespace the parent's is out of reach, which is proof enough.
    if ((error as NodeJS.ErrnoException).code !== "EACCES") throw error;
  }
  if (parents === readlinkSync("/proc/self/ns/mnt"))
    throw new Error("the agent has no mount namespace of its own");
}

/** In this namespace, no device can be opened on the mount at `folder` from here on. */
export function forbidDevices(folder: string): void {
  const { mountFlags } = fileSystemAt(folder);
  // A user namespace may add restrictions to a mount, but must repeat those that it has.
  const kept =
    (mountFlags & (MS.NOEXEC | NOATIME | NODIRATIME)) |
    (mountFlags & (ST_RELATIME | NOATIME) ? 0 : STRICTATIME);
  must(
    libc.mount(null, folder, null, MS.REMOUNT | MS.BIND | MS.NODEV | MS.NOSUID | kept, null),
    "forbidding devices",
  );
}

/** Makes `folder` a mount of its own, with those inside it. */
function bindWithoutDevices(folder: string): void {
  must(libc.mount(folder, folder, null, MS.BIND | MS.REC, null), "binding the scratch folder");
  forbidDevices(folder);
}

/** From here on this process has no path to anything outside `folder`, which becomes its root. */
export function enclose(folder: string, confinement: Exclude<Confinement, "paths">): void {
  // Each trace needs a chroot, which takes another capability than a mount does. This one changes nothing.
  must(libc.chroot("/"), "chroot");
  if (confinement === "chroot") must(libc.chroot(folder), "chroot");
  else {
    requireOwnNamespace();
    bindWithoutDevices(folder);
    must(libc.chdir(folder), "entering the scratch folder");
    must(libc.pivotRoot(SYS.pivotRoot, ".", "."), "pivot_root");
    must(libc.umount2(".", MNT_DETACH), "detaching the old root");
  }
  must(libc.chdir("/"), "entering the new root");
}

/** Leaves everything readable, for code that loads lazily, and only `folder` writable. */
export function freezeAllBut(folder: string): void {
  requireOwnNamespace();
  bindWithoutDevices(folder);
  const change = (path: string, flags: number, set: bigint, clear: bigint): void => {
    const attributes = Buffer.from(new BigUint64Array([set, clear, 0n, 0n]).buffer);
    must(
      libc.mountSetattr(SYS_MOUNT_SETATTR, AT.CWD, path, flags, attributes, attributes.length),
      "mount_setattr",
    );
  };
  change("/", AT.RECURSIVE, ATTR_RDONLY | ATTR_NODEV, 0n);
  change(folder, 0, 0n, ATTR_RDONLY);
}
