import { isRoot, setIdBitsAtRisk } from "./permissions";
import type { Node, World } from "./state";
import { advanceBoth, TIME_RULES } from "./times";

export const BLOCK = 512;
const ZEROS = "\0".repeat(BLOCK);

const blockAt = (offset: number): number => Math.floor(offset / BLOCK);

export function readContent(node: Node, from: number, count: number): string {
  const end = Math.min(node.size, from + count);
  let content = "";
  for (let at = from; at < end; at = from + content.length) {
    const block = node.blocks?.get(blockAt(at)) ?? ZEROS;
    content += block.slice(at % BLOCK, (at % BLOCK) + end - at);
  }
  return content;
}

function store(node: Node, from: number, data: string): void {
  const blocks = (node.blocks ??= new Map());
  for (let done = 0; done < data.length;) {
    const index = blockAt(from + done);
    const start = (from + done) % BLOCK;
    const block = blocks.get(index) ?? ZEROS;
    const part = data.slice(done, done + BLOCK - start);
    blocks.set(index, block.slice(0, start) + part + block.slice(start + part.length));
    done += part.length;
  }
}

export function writeContent(world: World, node: Node, at: number, data: string): void {
  store(node, at, data);
  node.size = Math.max(node.size, at + data.length);
  contentChanged(world, node);
}

export function resize(world: World, node: Node, size: number): void {
  if (node.blocks && size < node.size) {
    for (const index of node.blocks.keys()) if (index > blockAt(size)) node.blocks.delete(index);
    store(node, size, ZEROS.slice(size % BLOCK));
  }
  node.size = size;
  contentChanged(world, node);
}

function contentChanged(world: World, node: Node): void {
  node.mode &= ~setIdBitsLost(world, node);
  advanceBoth(world, node, TIME_RULES.data);
}

export function setIdBitsLost({ user }: World, node: Node): number {
  return isRoot(user) ? 0 : setIdBitsAtRisk(user, node);
}
