import { isDeepStrictEqual } from "node:util";
import { descriptor, type Facts, followed, operation } from "../operation";
import { rule } from "../rules";
import { type Change, type Listing, newListing, type Node, type World } from "../state";
import type { Entry, Kind, Value } from "../call";
import type { Mismatch } from "../observations";
import { permits, READ } from "../permissions";
import { byteOrder } from "../text";
import { aDirectory, DENIED } from "./object-rules";

// Reading a directory, whole or in parts.

const source = "readdir(3), readdir(3p)";

const LISTS = {
  id: "readdir.lists",
  says: "A directory lists each of its names once, and no others.",
  source: "readdir(3)",
};

export const LISTING_RULES = {
  type: rule({
    id: "listing.type",
    says: "An entry's type, if the file system gives one, is its object's.",
    source,
  }),
  ino: rule({
    id: "listing.inode",
    says: "An entry's inode number is the one that stat gives for its object.",
    source,
  }),
  once: rule({
    id: "listing.once",
    says: "A name that stays while a directory is read comes only once.",
    source,
  }),
  complete: rule({
    id: "listing.complete",
    says: "A name that stays while a directory is read comes before the end.",
    source,
  }),
  known: rule({
    id: "listing.known",
    says: "A listing has only names that were there at some time since the directory was opened or rewound.",
    source,
  }),
};

const namesOf = (dir: Node): string[] => [...dir.entries.keys()].sort(byteOrder);

function entryOf(dir: Node, name: string): Entry {
  const { kind, ino } = dir.entries.get(name)!;
  return { name, type: kind as Kind, ino };
}

const isEntries = (value: unknown): value is Entry[] =>
  Array.isArray(value) && value.every((entry) => typeof entry?.name === "string");

/** Judges what an entry says of its object, which is any of these if the name has changed hands. */
function judgeEntry(
  world: World,
  { name, type, ino }: Entry,
  nodes: Node[],
  hasStayed: boolean,
): Mismatch | undefined {
  const { observations } = world;
  if (
    type !== undefined &&
    !observations.holds(
      LISTING_RULES.type,
      nodes.some(({ kind }) => kind === type),
    )
  )
    return { rule: LISTING_RULES.type, name };
  if (ino === undefined || !hasStayed || nodes[0].volume.capabilities.inodeNumbers === false)
    return undefined;
  const isItsOwn = observations.holds(LISTING_RULES.ino, observations.identify(world, nodes[0], ino));
  return isItsOwn ? undefined : { rule: LISTING_RULES.ino, name };
}

function compareWhole(
  { world, call, at: { node } }: Facts<"readdir">,
  expected: Value,
  got: unknown,
): Mismatch | undefined {
  if (!call.details) return isDeepStrictEqual(expected, got) ? undefined : { rule: rule(LISTS) };
  const entries = isEntries(got) ? got.toSorted((a, b) => byteOrder(a.name, b.name)) : undefined;
  if (
    !isDeepStrictEqual(
      namesOf(node),
      entries?.map(({ name }) => name),
    )
  )
    return { rule: rule(LISTS) };
  return entries!
    .map((entry) => judgeEntry(world, entry, [node.entries.get(entry.name)!], true))
    .find(Boolean);
}

export const readdir = operation<"readdir">({
  at: followed,
  rules: [
    aDirectory,
    { ...DENIED, when: ({ world, at }) => !permits(world.user, at.node, READ) },
    {
      ...LISTS,
      effect: ({ call, at: { node } }) =>
        call.details ? namesOf(node).map((name) => entryOf(node, name)) : namesOf(node),
      compare: compareWhole,
    },
  ],
});

type Getdents = Facts<"getdents">;

function listingFor({ call, at: { file, node } }: Getdents): Listing {
  return call.rewind ? (file!.listing = newListing(node)) : file!.listing!;
}

function followPart(facts: Getdents, got: unknown): Mismatch | undefined {
  const [
    {
      world,
      call,
      at: { node: dir },
    },
    { start, given },
  ] = [facts, listingFor(facts)];
  if (!isEntries(got)) return { rule: LISTING_RULES.known };
  const changes: Change[] = dir.changes?.slice(start) ?? [];
  const changed = new Set(changes.map(({ name }) => name));
  const { observations } = world;
  for (const entry of got) {
    const { name } = entry;
    const hasStayed = !changed.has(name);
    if (!observations.holds(LISTING_RULES.known, !hasStayed || dir.entries.has(name)))
      return { rule: LISTING_RULES.known, name };
    if (!observations.holds(LISTING_RULES.once, !hasStayed || !given.has(name)))
      return { rule: LISTING_RULES.once, name };
    given.add(name);
    const nodes = hasStayed
      ? [dir.entries.get(name)!]
      : changes.flatMap((change) => (change.name === name ? change.node : []));
    const mismatch = judgeEntry(world, entry, nodes, hasStayed);
    if (mismatch) return mismatch;
  }
  if (got.length > 0 && call.count !== undefined) return undefined;
  const name = namesOf(dir).find((one) => !changed.has(one) && !given.has(one));
  return observations.holds(LISTING_RULES.complete, name === undefined)
    ? undefined
    : { rule: LISTING_RULES.complete, name };
}

export const getdents = operation<"getdents">({
  at: descriptor,
  rules: [
    aDirectory,
    {
      id: "getdents.goes-on",
      says: "A directory is read on from where its descriptor stands, in any order. A name that comes or goes meanwhile may be listed or not.",
      source,
      effect: (facts) => {
        const [
          {
            call,
            at: { node },
          },
          { given },
        ] = [facts, listingFor(facts)];
        const next = namesOf(node)
          .filter((name) => !given.has(name))
          .slice(0, Math.max(1, call.count ?? Infinity));
        for (const name of next) given.add(name);
        return next.map((name) => entryOf(node, name));
      },
      follow: followPart,
    },
  ],
});
