import type { Call, OpenFlag } from "../../model/call";
import type { Data } from "../../model/data";

// Short ways to write calls on the file /a, through the descriptor `fd` or a second one.

export const fd = 1;

export const open = (...flags: OpenFlag[]): Call => ({ op: "open", path: "/a", flags, mode: "0644", fd });
export const write = (data: Data, label = fd): Call => ({ op: "write", fd: label, data });
export const read = (count: number, label = fd): Call => ({ op: "read", fd: label, count });
export const truncate = (size: number): Call => ({ op: "truncate", path: "/a", size });
export const seek = (offset: number): Call => ({ op: "seek", fd, offset, whence: "SET" });
export const second = (path: string, ...flags: OpenFlag[]): Call => ({ op: "open", path, flags, fd: 2 });
export const CREATE = open("RDWR", "CREAT");
export const pwrite = (data: Data, offset: number, label = fd): Call => ({
  op: "pwrite",
  fd: label,
  data,
  offset,
});
export const pread = (count: number, offset: number, label = fd): Call => ({
  op: "pread",
  fd: label,
  count,
  offset,
});
export const ftruncate = (size: number, label = fd): Call => ({ op: "ftruncate", fd: label, size });
export const fallocate = (
  offset: number,
  length: number,
  ...flags: ("KEEP_SIZE" | "PUNCH_HOLE")[]
): Call => ({ op: "fallocate", fd, offset, length, flags });
export const punch = (offset: number, length: number): Call =>
  fallocate(offset, length, "KEEP_SIZE", "PUNCH_HOLE");
export const DUP: Call = { op: "dup", fd, newFd: 2 };
export const CLOSE: Call = { op: "close", fd };
