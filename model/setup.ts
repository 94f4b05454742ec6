/** The `fs.protected_*` sysctls. */
export interface Protections {
  hardlinks: number;
  symlinks: number;
  regular: number;
  fifos: number;
}

export interface Region {
  major: number;
  minor: number;
  count: number;
  name: string;
}

/** What a file system declares about itself. Everything is present unless it says otherwise. */
export interface Capabilities {
  hardLinks?: boolean;
  symlinks?: boolean;
  /** FIFOs, sockets and device nodes. */
  specialFiles?: boolean;
  directoryLinkCounts?: boolean;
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
