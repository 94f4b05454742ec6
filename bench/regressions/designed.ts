import { type Regression, type SourceName, textOf } from "./patch";

// Regressions of the kinds that people write. Those marked "beside" are in code that has a known fault.

/** Replaces the first `old` after `anchor`. */
function edit(name: string, source: SourceName, anchor: string, old: string, text: string): Regression {
  const code = textOf(source);
  const start = code.includes(anchor) ? code.indexOf(old, code.indexOf(anchor)) : -1;
  if (start < 0) throw new Error(`The regression "${name}" does not fit this version of memfs.`);
  return { name, source, start, end: start + old.length, text };
}

const before = (name: string, source: SourceName, anchor: string, next: string, added: string): Regression =>
  edit(name, source, anchor, next, `${added} ${next}`);

const RENAME = "this.rename = ";
const MOVE = "oldLinkParent.deleteChild(link);";
const fail = (errno: string): string => `throw errors_1.createError("${errno}", "call");`;

export const designedRegressions = (): Regression[] => [
  edit(
    "a regrown file shows its old bytes",
    "Node",
    "truncate(len",
    "this.buf.fill(0, this.size, len);",
    ";",
  ),
  edit("a hole shows old bytes", "Node", "write(buf", "this.buf.fill(0, this.size, pos);", ";"),
  edit(
    "growing past 4 KiB loses the last byte",
    "Node",
    "write(buf",
    "0, 0, this.size)",
    "0, 0, this.size - (newCapacity > 4096))",
  ),
  edit(
    "a write stops at 8 KiB",
    "Node",
    "write(buf",
    "const requiredSize",
    "len = Math.min(len, 8192); const requiredSize",
  ),
  edit("chmod drops the sticky bit", "Node", "chmod(perm) {", "(perm & ~S_IFMT)", "(perm & 0o6777)"),
  edit(
    "beside: chown swaps owner and group",
    "Node",
    "chown(uid, gid) {",
    "this.gid = gid",
    "this.gid = uid",
  ),
  edit("beside: a symlink's mode changes", "Node", "makeSymlink", "0o666", "0o644"),
  edit(
    "an append goes to the offset after a write",
    "File",
    "write(buf",
    "append ? this.node",
    "append && !this.position ? this.node",
  ),
  edit(
    "descriptors of one file share an offset",
    "File",
    "constructor",
    "this.position = 0;",
    "Object.defineProperty(this, 'position', { get: () => node.at ?? 0, set: (at) => (node.at = at) });",
  ),
  edit("a moved directory's children keep their paths", "Link", "set steps", "link?.syncSteps();", ";"),
  edit(
    "names are looked up in any case",
    "Link",
    "getChild(name) {",
    "this.children.get(name)",
    "this.children.get(name) ?? this.children.get(name?.toLowerCase())",
  ),
  edit(
    "names are stored in composed form",
    "Link",
    "setChild(name",
    "set(name, link)",
    "set(name.normalize(), link)",
  ),
  edit(
    "a directory lists at most 64 names",
    "volume",
    "this._readdir = ",
    "link.children.keys()",
    "[...link.children.keys()].slice(0, 66)",
  ),
  edit(
    "a listing hides names that begin with a dot",
    "volume",
    "this._readdir = ",
    "name === '.' ||",
    "name[0] === '.' ||",
  ),
  edit(
    "a listing is cached until its length changes",
    "volume",
    "this._readdir = ",
    "link.children.keys()",
    "(link.was === link.length ? link.names : (link.was = link.length, link.names = [...link.children.keys()]))",
  ),
  edit("the symlink limit is 32", "Superblock", "MAX_SYMLINK_HOPS", "40", "32"),
  edit(
    "unlink empties a file that is open",
    "Superblock",
    "this.unlink = ",
    "this.deleteNode(node);",
    "node.truncate(0); this.deleteNode(node);",
  ),
  edit(
    "unlink frees an inode that has other names",
    "Superblock",
    "this.unlink = ",
    "node.nlink <= 0",
    "node.nlink <= 1",
  ),
  edit(
    "a closed descriptor stays valid",
    "Superblock",
    "closeFile(file) {",
    "delete this.fds[file.fd];",
    ";",
  ),
  edit(
    "TRUNC is ignored under APPEND",
    "Superblock",
    "openLink(link, flagsNum",
    "flagsNum & O_TRUNC",
    "flagsNum & O_TRUNC && !(flagsNum & 1024)",
  ),
  edit(
    "beside: unlink of a directory gives another wrong errno",
    "Superblock",
    "this.unlink = ",
    '"EPERM"',
    '"EACCES"',
  ),
  before(
    "beside: a refused unlink removes the directory",
    "Superblock",
    "this.unlink = ",
    "if (link.getNode().isDirectory())",
    "if (link.getNode().isDirectory()) this.deleteLink(link);",
  ),
  before(
    "beside: a replacing rename empties the moved file",
    "Superblock",
    RENAME,
    MOVE,
    "if (newPathDirLink.getChild(path_1.basename(newPathFilename))) link.getNode().truncate(0);",
  ),
  before(
    "beside: a rename into its own subtree also clears the root",
    "Superblock",
    RENAME,
    MOVE,
    "if (newPathFilename.startsWith(oldPathFilename + '/')) this.root.getNode().chmod(0);",
  ),
  before(
    "beside: a rename between two links drops a count",
    "Superblock",
    RENAME,
    MOVE,
    "if (newPathDirLink.getChild(path_1.basename(newPathFilename))?.getNode() === link.getNode()) link.getNode().nlink--;",
  ),
  before(
    "a rename across directories resets the mode",
    "Superblock",
    RENAME,
    MOVE,
    "if (oldLinkParent !== newPathDirLink) link.getNode().chmod(0o666);",
  ),
  before(
    "a directory with entries cannot move to another",
    "Superblock",
    RENAME,
    MOVE,
    `if (oldLinkParent !== newPathDirLink && link.length) ${fail("EXDEV")}`,
  ),
  before(
    "an object's third rename is lost",
    "Superblock",
    RENAME,
    MOVE,
    "if ((link.moves = (link.moves ?? 0) + 1) === 3) return;",
  ),
  edit(
    "removing an entry of a crowded directory is not counted",
    "Link",
    "deleteChild(link) {",
    "this.length--;",
    "if (this.length !== 5) this.length--;",
  ),
  before(
    "beside: link copies the data of a linked file",
    "Superblock",
    "this.link = ",
    "node.nlink++;",
    "if (node.nlink > 1 && node.isFile()) return void dir2.createChild(name).getNode().setBuffer(node.getBuffer());",
  ),
  before(
    "mkdir hangs on a name of 200 bytes",
    "Superblock",
    "this.mkdir = ",
    "const node =",
    "while (name.length === 200);",
  ),
];
