import { explore } from "../explorer";
import { type Contender, CONTENDERS } from "./contenders";
import { lastzero } from "./explorer-programs";
import { plainSearchRate } from "./plain-search";
import { secondsOf } from "./timing";

// Single measurements. Each runs in a process of its own, and prints one number.

const BLOCK = 100;

function lifeOfFile(fs: Contender, file: string, link: string, moved: string): void {
  fs.create(file);
  fs.link(file, link);
  fs.rename(file, moved);
  fs.stat(moved);
  fs.unlink(moved);
  fs.unlink(link);
}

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
        lifeOfFile(fs, file, link, moved);
      }
    }
  };
}

/** Calls a second, after a warm-up that also finds how many rounds take a while. A create counts as one call. */
function rateOf(mix: (rounds: number) => void, callsARound: number): number {
  let rounds = BLOCK;
  while (secondsOf(() => mix(rounds)) < 0.4) rounds *= 2;
  return (2 * rounds * callsARound) / secondsOf(() => mix(2 * rounds));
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

const DIRECTORIES = 1000;

/** Rounds of create, link, rename, stat and two unlinks, with each name in a directory picked by a fixed sequence. */
function scatterer(fs: Contender): (rounds: number) => void {
  const dirs = Array.from({ length: DIRECTORIES }, (_, i) => `${fs.root}/d${i}`);
  for (const dir of dirs) fs.mkdir(dir);
  let state = 1;
  const anywhere = (name: string): string =>
    `${dirs[(state = (state * 48_271) % 2_147_483_647) % DIRECTORIES]}/${name}`;
  return (rounds) => {
    for (let i = 0; i < rounds; i++) {
      const [file, link, moved] = [anywhere("file"), anywhere("link"), anywhere("moved")];
      lifeOfFile(fs, file, link, moved);
    }
  };
}

function heapOfEach(fs: Contender, files: number): number {
  const before = heapUsed();
  fill(fs, "/t", files);
  const each = (heapUsed() - before) / files;
  fs.stat("/t");
  return each;
}

type Probe = (...args: string[]) => number | Promise<number>;

const onContender =
  (measure: (fs: Contender, size: number) => number): Probe =>
  async (name, size) =>
    measure(await CONTENDERS[name](), Number(size));

const PROBES: Record<string, Probe> = {
  explorer: () => explorerRate(15, "dpor"),
  unreduced: () => explorerRate(5, "unreduced"),
  "plain-search": plainSearchRate,
  mix: onContender((fs) => rateOf(mixer(fs), 7)),
  scattered: onContender((fs) => rateOf(scatterer(fs), 6)),
  among: onContender(costAmong),
  rename: onContender(renameCost),
  heap: onContender(heapOfEach),
};

async function main([name, ...args]: string[]): Promise<void> {
  // The checker is loaded only for its own probes, so that the others have a clean heap.
  const measure = PROBES[name] ?? ((await import("./checks.js")) as unknown as Record<string, Probe>)[name];
  process.stdout.write(`${await measure(...args)}\n`);
}

void main(process.argv.slice(2));
