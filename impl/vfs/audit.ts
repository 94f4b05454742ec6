import type { Kernel } from "../kernel";
import { type Inode, ORPHAN, type SuperBlock } from "./objects";

/** How many entries name each inode that can be reached from the root, a directory's dots included. */
export function countEntries(sb: SuperBlock): Map<Inode, number> {
  const { inodeOps, rootInode } = sb;
  const counts = new Map<Inode, number>();
  const count = (inode: Inode): void => void counts.set(inode, (counts.get(inode) ?? 0) + 1);
  count(rootInode);
  for (const dir of counts.keys()) {
    if (!dir.isDir || dir.data === null) continue;
    count(dir);
    if (dir !== rootInode) count(inodeOps.parent(dir));
    for (const name of inodeOps.list(dir)) count(inodeOps.lookup(dir, name)!);
  }
  return counts;
}

function* auditTree(sb: SuperBlock): Generator<string> {
  const counts = countEntries(sb);
  for (const [inode, entries] of counts) {
    if (inode.flags & ORPHAN) yield "a freed inode has a name";
    else if (inode.nlink !== entries) yield `a link count is ${inode.nlink} for ${entries} entries`;
    if (!inode.isDir || inode.data === null) continue;
    for (const name of sb.inodeOps.list(inode)) {
      const child = sb.inodeOps.lookup(inode, name)!;
      if (child.isDir && child.data !== null && sb.inodeOps.parent(child) !== inode)
        yield "the directories do not form a tree";
    }
  }
  if (counts.size + sb.orphanCount < sb.inodeCount)
    yield "an inode with links cannot be reached from the root";
}

function* auditCache({ dcache }: Kernel): Generator<string> {
  for (const { parent, name, inode } of dcache.entries()) {
    const dir = parent.inode!;
    if (dir.data !== null && dir.sb.inodeOps.lookup(dir, name) !== inode) yield "a cached dentry is stale";
  }
}

function* auditLeaks(kernel: Kernel): Generator<string> {
  const inUse = new Set<Inode>();
  for (const held of [kernel.root, kernel.cwd, ...Array.from(kernel.files.values(), (file) => file.dentry)]) {
    for (let dentry = held; !inUse.has(dentry.inode!) || dentry === held; dentry = dentry.parent) {
      inUse.add(dentry.inode!);
      if (dentry.parent === dentry) break;
    }
  }
  for (const sb of kernel.superBlocks) {
    const orphans = [...inUse].filter((inode) => inode.sb === sb && inode.flags & ORPHAN);
    if (sb.orphanCount > orphans.length) yield "an inode with no name and no user was not freed";
  }
  yield* kernel.cdevs.audit(kernel.files.values());
}

/** The broken invariants of a kernel at rest. Empties the dentry cache, to see what stays behind. */
export function audit(kernel: Kernel): string[] {
  const stale = [...auditCache(kernel)];
  kernel.dcache.settle(0);
  return [
    ...new Set([
      ...[...kernel.superBlocks].flatMap((sb) => [...auditTree(sb)]),
      ...stale,
      ...auditLeaks(kernel),
    ]),
  ];
}
