import type fc from "fast-check";
import { fsCommands as commonJsCommands, type FsCommandsOptions, type FsModel } from "./fast-check.js";

// fast-check declares its classes once for each module system, and TypeScript tells the two apart.

export { type FsCommandsOptions, type FsModel, fsSetup, type FsSetupOptions } from "./fast-check.js";

export type FsCommand<Fs> = fc.AsyncCommand<FsModel, Fs>;

/** An arbitrary of command sequences for `fc.asyncModelRun`. Each prints as the calls that it made. */
export const fsCommands = commonJsCommands as unknown as <Fs = unknown>(
  options?: FsCommandsOptions<fc.Arbitrary<FsCommand<Fs>>>,
) => fc.Arbitrary<Iterable<fc.AsyncCommand<FsModel, Fs>>>;
