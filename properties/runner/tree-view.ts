import type { Answer, Call, Stat } from "../../model/call";
import type { Target } from "../../targets/target";
import { quote } from "../../traces/print";

/** What a target says of one path. */
export interface TreeEntry {
  stat?: Partial<Stat>;
  /** A symlink's target, or the start of a file. */
  content?: string;
  /** Why it could not be looked at, although its directory lists it. */
  error?: string;
}

export type TreeView = Map<string, TreeEntry>;

/** A faulty target's tree may have no end. */
export const MOST_ENTRIES = 400;
const DEEPEST_PATH = 1000;
const CONTENT_SHOWN = 32;
const LABEL = 2 ** 30;

/** Reads the tree that the target now has, by asking it. This ends the trace as root. */
export async function crawl(target: Target): Promise<TreeView> {
  const tree: TreeView = new Map();
  let isAlive = true;
  const ask = async (...calls: Call[]): Promise<Answer[]> => {
    if (!isAlive || !calls.every(({ op }) => target.about.ops.includes(op))) return [];
    const answers = await target.run(calls, undefined, { hurried: true });
    isAlive = answers.at(-1)?.crash === undefined;
    return answers;
  };

  await ask({ op: "become", uid: 0, gid: 0 });
  const paths = ["/"];
  for (const path of paths) {
    const [described] = await ask({ op: "lstat", path });
    if (!described || described.skip !== undefined) break;
    const entry: TreeEntry =
      described.ok === undefined ? { error: described.err ?? "crash" } : { stat: Object(described.ok) };
    tree.set(path, entry);
    const { type, size } = entry.stat ?? {};
    let content: unknown;
    if (type === "symlink") content = (await ask({ op: "readlink", path }))[0]?.ok;
    if (type === "file" && size) {
      content = (
        await ask(
          { op: "open", path, flags: ["RDONLY"], fd: LABEL },
          { op: "read", fd: LABEL, count: CONTENT_SHOWN },
          { op: "close", fd: LABEL },
        )
      )[1]?.ok;
    }
    if (typeof content === "string") entry.content = content;
    const names =
      type === "dir" && path.length < DEEPEST_PATH ? (await ask({ op: "readdir", path }))[0]?.ok : [];
    for (const name of Array.isArray(names) ? names : [])
      if (paths.length < MOST_ENTRIES) paths.push(`${path === "/" ? "" : path}/${name}`);
  }
  return new Map([...tree].sort(([a], [b]) => (a.replaceAll("/", "\0") < b.replaceAll("/", "\0") ? -1 : 1)));
}

/** One line about an entry. Inode numbers and directory link counts, which differ between right answers, are left out. */
export function describeEntry({ stat, content, error }: TreeEntry): string {
  if (!stat) return `listed, but lstat gives ${error}`;
  const { type, mode, uid, gid, nlink, size } = stat;
  const parts = [type, mode, `${uid}:${gid}`].map((part) => quote(part).replaceAll('"', ""));
  if (type !== "dir" && nlink !== 1) parts.push(`${quote(nlink)} links`);
  if (type === "file") parts.push(`${quote(size)} bytes`);
  if (content !== undefined) parts.push(`${type === "symlink" ? "-> " : ""}${quote(content)}`);
  return parts.join(" ");
}

export interface TreeDifference {
  path: string;
  /** Left out on the side that lacks the path. */
  expected?: string;
  actual?: string;
}

export function compareTrees(expected: TreeView, actual: TreeView): TreeDifference[] {
  const describe = (tree: TreeView, path: string): string | undefined =>
    tree.has(path) ? describeEntry(tree.get(path)!) : undefined;
  return [...new Set([...expected.keys(), ...actual.keys()])]
    .map((path) => ({ path, expected: describe(expected, path), actual: describe(actual, path) }))
    .filter((difference) => difference.expected !== difference.actual);
}
