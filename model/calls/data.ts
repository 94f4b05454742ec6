import { readContent, resize, setIdBitsLost, writeContent } from "../content";
import { type Clause, descriptor, type Facts, followed, operation } from "../operation";
import { permits, SETGID, WRITE } from "../permissions";
import { isDevice, isDir, mayLoseBits } from "../state";
import { mayAdvanceBoth } from "../times";
import { APPEND_ONLY, DENIED, IMMUTABLE, READ_ONLY_ACCESS } from "./object-rules";

/** 2 TiB, which common file systems can hold with their default options. */
export const PORTABLE_SIZE_MAX = 2 ** 41;

/** The least that POSIX lets a system offer. */
const SMALL_SIZE_MAX = 2 ** 31 - 1;

const HUGE = {
  id: "data.beyond-portable-size",
  unspecified: true,
  says: "Sizes and offsets above 2 TiB depend on the file system.",
  source: "truncate(2), EFBIG",
};
const WRONG_ACCESS = {
  id: "fd.wrong-access-mode",
  errno: "EBADF",
  says: "Reading needs a descriptor opened for reading, and writing one opened for writing.",
  source: "read(2), write(2), EBADF",
};

const notOnDevice: Clause = {
  id: "data.on-device",
  unspecified: true,
  says: "What reading, writing or seeking a device does is up to its driver.",
  source: "read(2)",
  when: ({ at }) => isDevice(at.node),
};

const movesNothing = ({ call }: Facts<"read" | "write">): boolean =>
  call.op === "read" ? call.count === 0 : call.data === "";

const emptyTransfer: Clause<"read" | "write"> = {
  id: "data.nothing-on-no-file",
  says: "Linux checks the descriptor even when no bytes are to be moved.",
  source: "read(2), write(2)",
  early: true,
  when: (facts) => movesNothing(facts) && facts.at.node.kind !== "file",
};

const writeOffset = ({ at: { file, node } }: Facts): number => (file!.append ? node.size : file!.offset);

const seekResult = ({ call, at: { file, node } }: Facts<"seek">): number =>
  call.offset + (call.whence === "SET" ? 0 : call.whence === "CUR" ? file!.offset : node.size);

export const read = operation<"read">({
  at: descriptor,
  rules: [
    emptyTransfer,
    notOnDevice,
    { ...WRONG_ACCESS, when: ({ at }) => !at.file!.readable, waivable: movesNothing },
    {
      id: "read.directory",
      errno: "EISDIR",
      says: "A directory cannot be read as data.",
      source: "read(2), EISDIR",
      when: ({ at }) => isDir(at.node),
    },
    {
      id: "read.data",
      says: "A read gives what was last written, zeros in holes and nothing past the end, and advances the offset.",
      source: "read(2), lseek(2)",
      effect: ({ call, at: { file, node } }) => {
        const data = readContent(node, file!.offset, call.count);
        file!.offset += data.length;
        return data;
      },
    },
  ],
});

export const write = operation<"write">({
  at: descriptor,
  rules: [
    emptyTransfer,
    notOnDevice,
    { ...WRONG_ACCESS, when: ({ at }) => !at.file!.writable, waivable: movesNothing },
    { ...HUGE, when: (facts) => writeOffset(facts) + facts.call.data.length > PORTABLE_SIZE_MAX },
    {
      id: "write.large",
      says: "Linux writes at offsets of 2 GiB and more.",
      source: "write(2), EFBIG",
      when: (facts) => writeOffset(facts) + facts.call.data.length > SMALL_SIZE_MAX,
    },
    {
      id: "write.became-immutable",
      errno: "EPERM",
      optional: true,
      says: "A file system may refuse a write through a descriptor opened before the file became immutable.",
      source: "Linux 6.18 on ext4",
      when: ({ at }) => at.node.immutable,
    },
    {
      id: "write.nothing",
      says: "Writing no bytes changes nothing.",
      source: "write(2)",
      when: ({ call }) => call.data === "",
      effect: () => 0,
    },
    {
      id: "write.append-only-set-id",
      errno: "EPERM",
      optional: true,
      says: "A file system may refuse a write that would clear a set-id bit of an append-only file.",
      source: "Linux 6.18 on ext4",
      when: ({ world, at }) =>
        at.node.appendOnly && (setIdBitsLost(world, at.node) | at.node.lingering) !== 0,
    },
    {
      id: "write.data",
      says: "A write stores all its bytes at the offset, or at the end under APPEND, and moves the offset past them.",
      source: "write(2)",
      effect: (facts) => {
        const { world, call, at } = facts;
        const offset = writeOffset(facts);
        writeContent(world, at.node, offset, call.data);
        at.file!.offset = offset + call.data.length;
        return call.data.length;
      },
    },
  ],
});

export const seek = operation<"seek">({
  at: descriptor,
  rules: [
    notOnDevice,
    {
      id: "seek.directory",
      unspecified: true,
      says: "A directory's offsets are the file system's own business.",
      source: "readdir(3), d_off",
      when: ({ at }) => isDir(at.node),
    },
    { ...HUGE, when: (facts) => seekResult(facts) > PORTABLE_SIZE_MAX },
    {
      id: "seek.large",
      says: "Linux seeks to offsets of 2 GiB and more.",
      source: "lseek(2), EOVERFLOW",
      when: (facts) => seekResult(facts) > SMALL_SIZE_MAX,
    },
    {
      id: "seek.negative",
      errno: "EINVAL",
      says: "An offset cannot become negative.",
      source: "lseek(2), EINVAL",
      when: (facts) => seekResult(facts) < 0,
    },
    {
      id: "seek.moves",
      says: "The offset moves, even past the end, and the size stays.",
      source: "lseek(2)",
      effect: (facts) => (facts.at.file!.offset = seekResult(facts)),
    },
  ],
});

export const truncate = operation<"truncate">({
  at: followed,
  rules: [
    {
      id: "truncate.negative",
      errno: "EINVAL",
      says: "A size cannot be negative.",
      source: "truncate(2), EINVAL",
      early: true,
      when: ({ call }) => call.size < 0,
    },
    { ...HUGE, early: true, when: ({ call }) => call.size > PORTABLE_SIZE_MAX },
    {
      id: "truncate.large",
      says: "Linux takes sizes of 2 GiB and more.",
      source: "truncate(2), EFBIG",
      early: true,
      when: ({ call }) => call.size > SMALL_SIZE_MAX,
    },
    {
      id: "truncate.directory",
      errno: "EISDIR",
      says: "A directory cannot be truncated.",
      source: "truncate(2), EISDIR",
      when: ({ at }) => isDir(at.node),
    },
    {
      id: "truncate.special-file",
      errno: "EINVAL",
      says: "Only regular files can be truncated.",
      source: "Linux fs/open.c, vfs_truncate",
      when: ({ at }) => at.node.kind !== "file",
    },
    { ...READ_ONLY_ACCESS, when: ({ at }) => at.node.volume.readonly },
    { ...IMMUTABLE, when: ({ at }) => at.node.immutable },
    { ...DENIED, when: ({ world, at }) => !permits(world.user, at.node, WRITE) },
    { ...APPEND_ONLY, when: ({ at }) => at.node.appendOnly },
    {
      id: "truncate.same-size",
      says: "Truncating to the present size keeps the data; the times may move, and a setgid bit, or on an empty file either set-id bit, may stay.",
      source: "truncate(2); Linux 6.18 on xfs",
      when: ({ call, at }) => call.size === at.node.size,
      effect: ({ world, at: { node } }) => {
        const lost = setIdBitsLost(world, node);
        node.mode &= ~lost;
        mayLoseBits(node, node.size === 0 ? lost : lost & SETGID);
        mayAdvanceBoth(node);
      },
    },
    {
      id: "truncate.resizes",
      says: "Data past the new size is gone for good, and growth reads as zeros.",
      source: "truncate(2)",
      effect: ({ world, call, at }) => resize(world, at.node, call.size),
    },
  ],
});
