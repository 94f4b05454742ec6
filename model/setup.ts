import type { Op } from "./call";

/** The `fs.protected_*` sysctls. */
export interface Protections {
  hardlinks: number;
  symlinks: number;
  regular: number;
  fifos: number;
}

export const NO_PROTECTIONS: Protections = { hardlinks: 0, symlinks: 0, regular: 0, fifos: 0 };

/** A run of device numbers. */
export interface Range {
  major: number;
  minor: number;
  count: number;
}

export interface Region extends Range {
  name: string;
}

/** What a file system declares about itself. Everything is present unless it says otherwise. */
export interface Capabilities {
  hardLinks?: boolean;
  symlinks?: boolean;
  /** FIFOs, sockets and device nodes. */
  specialFiles?: boolean;
  directoryLinkCounts?: boolean;
  /** Permission bits. Without them no mode is judged, and no call is made as another user. */
  modes?: boolean;
  /** Owners and groups. Without them none is judged, and no call is made as another user. */
  owners?: boolean;
  /** Numbers that tell objects apart, and stay with them. */
  inodeNumbers?: boolean;
  xattrs?: boolean;
  times?: boolean;
  /** In nanoseconds. A time that was set may be off by less than this. Without it, the file system's own times tell. */
  timeGranularity?: number;
  /** `false`: no call names an entry in another case or Unicode form than its own. */
  caseSensitive?: boolean;
  /** `false`: renaming a directory that was prepared may give EXDEV, as on an overlay. */
  lowerDirectoryRenames?: boolean;
  /** `false`: a crash may leave nothing under a replaced name, if something else was synced after the rename. */
  replacementSurvivesFsync?: boolean;
  /** Calls that are never made. */
  omitCalls?: Op[];
  /** The longest name, in bytes. */
  nameMax?: number;
  /** The link count at which EMLINK begins. */
  linkMax?: number;
}

/** What results depend on besides the calls. */
export interface Setup {
  protected?: Partial<Protections>;
  reserved?: Region[];
  capabilities?: Capabilities;
}
