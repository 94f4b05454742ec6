import { concat, type Data, lengthOf, plainest, slice } from "./data";
import { isRoot, setIdBitsAtRisk } from "./permissions";
import type { Node, World } from "./state";
import { advanceBoth, TIME_RULES } from "./times";

// A file's content is a list of pieces, so its size costs nothing.

export const readContent = (node: Node, from: number, count: number): Data =>
  plainest(slice(node.content, from, from + count));

/** The first `size` bytes of the content, which goes on as zeros. */
const upTo = (node: Node, size: number): Data =>
  size > node.size ? [...node.content, { zeros: size - node.size }] : slice(node.content, 0, size);

/** Changes the bytes, and the size if they end past it, but nothing else. */
export function store(node: Node, at: number, data: Data): void {
  const end = at + lengthOf(data);
  node.content = concat(upTo(node, at), data, end < node.size ? slice(node.content, end) : []);
  node.size = Math.max(node.size, end);
}

export function writeContent(world: World, node: Node, at: number, data: Data): void {
  store(node, at, data);
  contentChanged(world, node);
}

export function resize(world: World, node: Node, size: number): void {
  node.content = concat(upTo(node, size));
  node.size = size;
  contentChanged(world, node);
}

/** Whether the range holds anything but holes. */
export const hasDataIn = (node: Node, from: number, to: number): boolean =>
  slice(node.content, from, to).some((piece) =>
    typeof piece === "string" ? /[^\0]/.test(piece) : "pattern" in piece,
  );

function contentChanged(world: World, node: Node): void {
  node.mode &= ~setIdBitsLost(world, node);
  advanceBoth(world, node, TIME_RULES.data);
}

export function setIdBitsLost({ user }: World, node: Node): number {
  return isRoot(user) ? 0 : setIdBitsAtRisk(user, node);
}
