import type { Stretch } from "./patterns";

// Apart from data.ts, since the public types reach these and must not need Node's.

/** A string has one byte a character. */
export type Piece = string | { zeros: number } | Stretch;
export type Data = string | Piece[];
