import type { Clause } from "../operation";
import { actsAsOwner } from "../permissions";
import { isDir, isFrozen } from "../state";
import { isRemovedLower } from "../store/prepared";
import { READ_ONLY } from "./entry-rules";

// Rules shared by the calls that use or change an object itself.

export const IMMUTABLE = {
  id: "object.immutable",
  errno: "EPERM",
  says: "An immutable object cannot be written, even by root.",
  source: "ioctl_iflags(2), FS_IMMUTABLE_FL",
};
export const APPEND_ONLY = {
  id: "object.append-only",
  errno: "EPERM",
  says: "An append-only file can be opened for writing only with APPEND, and cannot be truncated.",
  source: "ioctl_iflags(2), FS_APPEND_FL",
};
export const DENIED = {
  id: "object.permission",
  errno: "EACCES",
  says: "The mode, or the ACL, must grant the access. Root may do anything but execute a file with no execute bit.",
  source: "path_resolution(7), acl(5)",
};
export const NOT_A_DIRECTORY = {
  id: "object.not-directory",
  errno: "ENOTDIR",
  says: "The call needs a directory.",
  source: "chdir(2), opendir(3), open(2), ENOTDIR",
};
export const FROZEN = {
  id: "object.frozen",
  errno: "EPERM",
  says: "The mode, owner and attributes of an immutable or append-only object cannot change.",
  source: "chmod(2), chown(2), EPERM",
};
export const NOT_OWNER = {
  id: "object.not-owner",
  errno: "EPERM",
  says: "Only its owner and root may change an object's mode, ACL or flags.",
  source: "chmod(2), acl(5), ioctl_iflags(2)",
};

export const READ_ONLY_ACCESS = {
  id: "mount.read-only-access",
  errno: "EROFS",
  says: "No file or directory on a read-only file system grants write access.",
  source: "open(2), access(2), EROFS",
};

const onWritableVolume: Clause = { ...READ_ONLY, when: ({ at }) => at.node.volume.readonly };
export const removedLower: Clause = {
  id: "object.removed-lower",
  unspecified: true,
  says: "An overlay cannot copy up an object of its lower layer that has lost its last name, and fails in many ways.",
  source: "Linux 6.18 on overlayfs",
  when: ({ at }) => isRemovedLower(at.node),
};
/** What comes first in any change of an object's attributes. */
export const changeable = [onWritableVolume, removedLower];
export const aDirectory: Clause = { ...NOT_A_DIRECTORY, when: ({ at }) => !isDir(at.node) };
export const notFrozen: Clause = { ...FROZEN, when: ({ at }) => isFrozen(at.node) };
export const ownedByCaller: Clause = {
  ...NOT_OWNER,
  when: ({ world, at }) => !actsAsOwner(world.user, at.node),
};
