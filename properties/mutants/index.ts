import { CONTENT_MUTANTS } from "./contents";
import { DEEP_MUTANTS } from "./deep";
import type { Mutant } from "./mutant";
import { NAME_MUTANTS } from "./names";
import { REGISTRY_MUTANTS } from "./registry";
import { STORE_MUTANTS } from "./store";
import { VFS_MUTANTS } from "./vfs";

/** The mutants that one thread can expose. */
export const MUTANTS: readonly Mutant[] = [
  ...NAME_MUTANTS,
  ...VFS_MUTANTS,
  ...DEEP_MUTANTS,
  ...CONTENT_MUTANTS,
  ...STORE_MUTANTS,
  ...REGISTRY_MUTANTS,
];
