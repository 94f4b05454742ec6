import { SMALL_TREE, WIDE_TREE } from "./calls";
import { pairs, triples } from "./enumerate";
import { type BuiltIn, family } from "./family";
import { PROGRAMS } from "./programs";
import { REGISTRY_SCENARIOS } from "./registry";
import { VFS_SCENARIOS } from "./vfs";

const CACHES = ["warm", "cold"] as const;
const SLOW = { slow: true };

/** In the order in which `explore` runs them. */
export const BUILT_INS: readonly BuiltIn[] = [
  ...VFS_SCENARIOS,
  ...REGISTRY_SCENARIOS,
  ...PROGRAMS.map(({ name, title, subject, slow }): BuiltIn => ({
    name,
    title,
    subject,
    slow,
    traces: () => [{ header: { vfscheck: 1, subject, program: name }, steps: [] }],
  })),
  ...CACHES.map((cache) =>
    family(`pairs-${cache}`, `Every pair of calls on a small tree, with a ${cache} dentry cache`, () =>
      pairs(SMALL_TREE, cache),
    ),
  ),
  ...CACHES.flatMap((cache) => [
    family(
      `wide-pairs-${cache}`,
      `The pairs again, with a hard link and on paths of the wrong kind too (${cache})`,
      () => pairs(WIDE_TREE, cache),
      SLOW,
    ),
    family(
      `triples-${cache}`,
      `Every three of the renames and removals on the small tree (${cache})`,
      () => triples(SMALL_TREE, cache),
      SLOW,
    ),
  ]),
];
