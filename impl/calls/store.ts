import { fail, type Handler, inOneStep, OK } from "./handler";

/** `vfs_fsync`. No crash follows calls that race, so under the explorer nothing is written. */
export const fsync: Handler<"fsync"> = function* (kernel, call, locks) {
  if (locks) yield* locks.write("commit");
  const file = kernel.files.get(call.fd);
  if (file === null) return fail("EBADF");
  if (!locks) kernel.disk?.sync(file.inode);
  return OK;
};

/** `syncfs`, on the first file system. */
export const sync = inOneStep<"sync">((kernel) => (kernel.disk?.syncAll(), OK));

export const restart = inOneStep<"restart">((kernel) => (kernel.disk?.syncAll(), kernel.boot(), OK));

export const crash = inOneStep<"crash">((kernel) => (kernel.boot(), OK));
