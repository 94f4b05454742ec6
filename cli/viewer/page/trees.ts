import type { Entry, Frame, SequentialPage } from "./data";
import { card, el, withAttributes } from "./dom";

type Tree = Map<string, Entry>;

const LINK_COLORS = 5;
const DEEPEST_INDENT = 12;

const isSame = (a?: Entry, b?: Entry): boolean => JSON.stringify(a) === JSON.stringify(b);
const sortKey = (path: string): string => path.replaceAll("/", "\0");

/** `objects` numbers the objects that have several names, alike on both sides. */
function cell(entry: Entry | undefined, marks: string, objects: string[], isChanged: boolean): HTMLElement {
  if (!entry) return el(`td.absent.${marks}`, el("span.muted", "not there"));
  const { path, type, details, names } = entry;
  const parts = path.split("/");
  const name = el(`span.name.${type === "dir" ? "dir" : ""}`, `${parts.at(-1)}${type === "dir" ? "/" : ""}`);
  if (names && !objects.includes(names[0])) objects.push(names[0]);
  const object = names ? objects.indexOf(names[0]) : 0;
  const link = names && el(`span.link.color${object % LINK_COLORS}`, `inode ${object + 1}`);
  const line = el(
    "div.entry",
    name,
    link && withAttributes(link, { title: `One object: ${names.join(", ")}` }),
    el("span.details", details),
    isChanged && el("span.changed", "changed"),
  );
  line.style.paddingLeft = `${path === "/" ? 0 : Math.min(parts.length - 1, DEEPEST_INDENT) * 0.9}em`;
  return withAttributes(el(`td.${marks}`, line), { title: path });
}

/** The trees after a step, with one row for each path. */
export function treesCard({ entries }: SequentialPage, frame?: Frame, before?: Frame): HTMLElement {
  if (!frame)
    return card(
      "Tree",
      el("p.muted", "This page holds only the later trees. Run view again with --until for this one."),
    );
  const treeOf = (indexes?: number[]): Tree | undefined =>
    indexes && new Map(indexes.map((index) => [entries[index].path, entries[index]]));
  const [expected, actual] = [treeOf(frame.expected)!, treeOf(frame.actual)];
  const [wasExpected, wasActual] = [treeOf(before?.expected), treeOf(before?.actual)];
  const paths = [...new Set([...expected.keys(), ...(actual?.keys() ?? [])])];
  const objects: string[] = [];
  const differing = new Set(
    paths.filter((path) => actual && !frame.isUnsure && !isSame(expected.get(path), actual.get(path))),
  );

  const rows = paths
    .sort((a, b) => (sortKey(a) < sortKey(b) ? -1 : 1))
    .map((path) => {
      const side = (tree: Tree, was: Tree | undefined, mark: string): HTMLElement =>
        cell(
          tree.get(path),
          differing.has(path) ? mark : "",
          objects,
          Boolean(was) && !isSame(was!.get(path), tree.get(path)),
        );
      return el(
        differing.has(path) ? "tr.differs" : "tr",
        side(expected, wasExpected, "right"),
        actual && el("td.sign", differing.has(path) && "≠"),
        actual && side(actual, wasActual, "wrong"),
      );
    });
  const removed = [...(wasExpected?.keys() ?? [])].filter((path) => !expected.has(path));
  const heads = el("tr", el("th", "Expected"), actual && el("th.sign"), actual && el("th", "Actual"));
  const count = differing.size === 1 ? "1 path differs" : `${differing.size} paths differ`;
  return card(
    `Tree after this step${differing.size > 0 ? `: ${count}` : ""}`,
    el("table.trees", el("thead", heads), el("tbody", ...rows)),
    removed.length > 0 && el("p.muted", `Gone with this step: ${removed.join(", ")}`),
    frame.note && el("p.muted", frame.note),
  );
}
