import { explore } from "../explorer";
import { type Contender, CONTENDERS } from "./contenders";
import { lastzero } from "./explorer-programs";
import { plainSearchRate } from "./plain-search";
import { secondsOf } from "./timing";

// Single measurements. Each runs in a process of its own, and prints one number.

/** A create counts as one call. */
const CALLS_A_ROUND = 7;
const BLOCK = 100;

/** Rounds of mkdir, create, link, rename, stat and unlink at depth 3. Each block gets a new directory of depth 2. */
function mixer(fs: Contender): (rounds: number) => void {
  const top = `${fs.root}/mix`;
  let blocks = 0;
  fs.mkdir(top);
  return (rounds) => {
    for (let done = 0; done < rounds; done += BLOCK) {
      const dir = `${top}/d${blocks++}`;
      const [file, link, moved] = ["file", "link", "moved"].map((name) => `${dir}/${name}`);
      fs.mkdir(dir);
      for (let i = 0; i < BLOCK; i++) {
        fs.mkdir(`${dir}/sub${i}`);
        fs.create(file);
        fs.link(file, link);
        fs.rename(file, moved);
        fs.stat(moved);
        fs.unlink(moved);
        fs.unlink(link);
      }
    }
  };
}

/** Calls a second, after a warm-up that also finds how many rounds take a while. */
function mixRate(fs: Contender): number {
  const mix = mixer(fs);
  let rounds = BLOCK;
  while (secondsOf(() => mix(rounds)) < 0.15) rounds *= 2;
  return (2 * rounds * CALLS_A_ROUND) / secondsOf(() => mix(2 * rounds));
}

const pathOfFile = (top: string, i: number): string => `${top}/d${Math.floor(i / 1000)}/f${i % 1000}`;

function fill(fs: Contender, top: string, files: number): void {
  fs.mkdir(top);
  for (let i = 0; i < files; i++) {
    if (i % 1000 === 0) fs.mkdir(`${top}/d${i / 1000}`);
    fs.create(pathOfFile(top, i));
  }
}

function heapUsed(): number {
  gc!();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Seconds for the mix's calls on files picked from all over a tree of this many. */
function costAmong(fs: Contender, files: number): number {
  fill(fs, "/t", files);
  const visit = (): void => {
    for (let i = 0; i < 50_000; i++) {
      const file = pathOfFile("/t", (i * 7919) % files);
      const [link, moved] = [`${file}.link`, `${file}.moved`];
      fs.stat(file);
      fs.link(file, link);
      fs.rename(link, moved);
      fs.unlink(moved);
    }
  };
  visit();
  return secondsOf(visit);
}

function renameCost(fs: Contender, descendants: number): number {
  fill(fs, "/a", descendants);
  const shuttle = (): void => {
    for (let i = 0; i < 200_000; i++) {
      fs.rename("/a", "/b");
      fs.rename("/b", "/a");
    }
  };
  shuttle();
  return secondsOf(shuttle);
}

function explorerRate(size: number, search: "dpor" | "unreduced"): number {
  let executions = 0;
  const seconds = secondsOf(() => ({ executions } = explore(lastzero(size), { search })));
  return executions / seconds;
}

async function measure(name: string, contender: string, size: number): Promise<number> {
  if (name === "explorer") return explorerRate(15, "dpor");
  if (name === "unreduced") return explorerRate(5, "unreduced");
  if (name === "plain-search") return plainSearchRate();
  const fs = await CONTENDERS[contender]();
  if (name === "mix") return mixRate(fs);
  if (name === "among") return costAmong(fs, size);
  if (name === "rename") return renameCost(fs, size);
  const before = heapUsed();
  fill(fs, "/t", size);
  const each = (heapUsed() - before) / size;
  fs.stat("/t");
  return each;
}

void measure(process.argv[2], process.argv[3], Number(process.argv[4])).then((value) => console.log(value));
