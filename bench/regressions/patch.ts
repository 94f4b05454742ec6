import { readFileSync } from "node:fs";

// A regression is one edit to the source of memfs, made as it loads. The installed files stay as they are.

/** The files that hold its logic, by short name. */
export const SOURCES = {
  Node: "@jsonjoy.com/fs-core/lib/Node.js",
  File: "@jsonjoy.com/fs-core/lib/File.js",
  Link: "@jsonjoy.com/fs-core/lib/Link.js",
  Superblock: "@jsonjoy.com/fs-core/lib/Superblock.js",
  util: "@jsonjoy.com/fs-core/lib/util.js",
  volume: "@jsonjoy.com/fs-node/lib/volume.js",
  Stats: "@jsonjoy.com/fs-node/lib/Stats.js",
};

export type SourceName = keyof typeof SOURCES;

/** Puts `text` in place of the characters from `start` up to `end`. */
export interface Patch {
  source: SourceName;
  start: number;
  end: number;
  text: string;
}

export interface Regression extends Patch {
  name: string;
}

/** The variable that carries a patch, as JSON, to the process that loads memfs. */
export const PATCH_VARIABLE = "MEMFS_PATCH";

export const fileOf = (source: SourceName): string => require.resolve(SOURCES[source]);
export const textOf = (source: SourceName): string => readFileSync(fileOf(source), "utf8");
