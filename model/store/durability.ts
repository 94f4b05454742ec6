import { isDir, type Node, nodesFrom } from "../state";

// What a crash must leave: only what was synced, and has not changed since.

/** Follows an fsync of the object, or with `dataOnly` an fdatasync. */
export function makeDurable(node: Node, dataOnly = false): void {
  const { content, stored } = node;
  if (dataOnly && isDir(node)) return;
  node.stored = { content, hasStatus: !dataOnly || hasDurableStatus(node) };
  if (!isDir(node)) return;
  // A replacement that is not durable itself leaves the name as sure as it was.
  const holders = (name: string, child: Node): Node[] =>
    (child.stored ? undefined : durableHolders(stored?.entries?.get(name))) ?? [child];
  node.stored.entries = new Map(Array.from(node.entries, ([name, child]) => [name, holders(name, child)]));
}

/** Follows an fsync on a file system that may then store another rename's removal without its new entry. */
export function exposeReplacements(synced: Node): void {
  for (const dir of nodesFrom(synced.volume.root))
    for (const [name, holders] of dir.stored?.entries ?? [])
      if (holders.length > 1 && dir !== synced && dir.entries.get(name) !== synced) entryChanged(dir, name);
}

/** Children go first, since a name is durable only with its object. */
export function makeTreeDurable(root: Node): void {
  for (const node of [...nodesFrom(root)].reverse()) makeDurable(node);
}

const durableHolders = (holders: Node[] | undefined): Node[] | undefined =>
  holders?.[0].stored ? holders : undefined;

/** The objects of which the name must hold one after a crash; nothing if it need not be there. */
export const holdersOf = (dir: Node, name: string): Node[] | undefined =>
  durableHolders(dir.stored?.entries?.get(name));

export function entryChanged({ stored }: Node, name: string): void {
  if (!stored) return;
  stored.entries!.delete(name);
  stored.hasOtherEntries = true;
}

/** Runs `rename`, which puts each `node` in the place of a name. One that was durable stays so, with either object. */
export function replacing(places: { dir: Node; name: string; node: Node }[], rename: () => void): void {
  const before = places.map(({ dir, name }) => holdersOf(dir, name));
  rename();
  places.forEach(({ dir, name, node }, i) => {
    if (before[i]) dir.stored!.entries!.set(name, [...new Set([...before[i], node])]);
  });
}

export const hasDurableData = ({ stored, content }: Node): boolean => stored?.content === content;

export const hasDurableStatus = ({ stored }: Node): boolean => stored?.hasStatus === true;

/** Whether a crash must leave the directory without this name. */
export const isDurablyAbsent = ({ stored, entries }: Node, name: string): boolean =>
  stored !== undefined && !stored.hasOtherEntries && !entries.has(name);

const hasDurableEntries = (dir: Node): boolean =>
  !dir.stored?.hasOtherEntries && [...dir.entries.keys()].every((name) => holdersOf(dir, name)?.length === 1);

/** Whether a crash must leave the very tree that there is. */
export const isTreeDurable = (root: Node): boolean =>
  [...nodesFrom(root)].every(
    (node) => hasDurableData(node) && hasDurableStatus(node) && hasDurableEntries(node),
  );
