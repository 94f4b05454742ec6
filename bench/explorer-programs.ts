import { type Cell, type Lock, newCell, newLock, type Program, type Steps } from "../explorer";

/*
 * The standard benchmarks of partial-order reduction, whose numbers of executions are known.
 * Generator functions stay at the top level: V8 is slow to make a new one in each setup.
 */

type Threads = Record<string, Steps>;

const names = (prefix: string, count: number): string[] =>
  Array.from({ length: count }, (_, i) => prefix + i);
const zeros = (cells: string[]): Cell<number>[] => cells.map((name) => newCell(name, 0));

function spawn(threadNames: string[], body: (index: number) => Steps): { threads: Threads } {
  const threads: Threads = {};
  threadNames.forEach((name, index) => (threads[name] = body(index)));
  return { threads };
}

function* writeOne(x: Cell<number>): Steps {
  yield x.write(1);
}

function* readBoth(own: Cell<number>, x: Cell<number>): Steps {
  yield own.read();
  yield x.read();
}

/** One writer and n readers: 2^n executions. */
export function readers(n: number): Program {
  const threads = names("t", n + 1);
  return () => {
    const x = newCell("x", 0);
    return spawn(threads, (t) => (t === 0 ? writeOne(x) : readBoth(newCell("own", 0), x)));
  };
}

function* scanForZero(array: Cell<number>[]): Steps {
  for (let i = array.length - 1; (yield array[i].read()) !== 0;) i--;
}

function* increment(from: Cell<number>, to: Cell<number>): Steps {
  yield to.write(((yield from.read()) as number) + 1);
}

/** 64 executions for n = 5, 3,328 for 10 and 147,456 for 15. */
export function lastzero(n: number): Program {
  const [threads, cells] = [names("t", n + 1), names("a", n + 1)];
  return () => {
    const array = zeros(cells);
    return spawn(threads, (j) => (j === 0 ? scanForZero(array) : increment(array[j - 1], array[j])));
  };
}

function* insertFour(table: Cell<number>[], t: number): Steps {
  for (let m = 0; m < 4; m++) {
    const word = 11 * m + t;
    let slot = (7 * word) % table.length;
    while ((yield table[slot].compareAndSwap(0, word)) !== 0) slot = (slot + 1) % table.length;
  }
}

/** 8 executions for n = 12 and 4,096 for 15. */
export function indexer(n: number): Program {
  const [threads, slots] = [names("t", n), names("slot", 128)];
  return () => {
    const table = zeros(slots);
    return spawn(threads, (t) => insertFour(table, t + 1));
  };
}

function* claimBlock(inode: Lock, locks: Lock[], busy: Cell<number>[], t: number): Steps {
  yield inode.acquire();
  for (let block = (2 * t) % busy.length, claimed = false; !claimed; block = (block + 1) % busy.length) {
    yield locks[block].acquire();
    claimed = (yield busy[block].read()) === 0;
    if (claimed) yield busy[block].write(1);
    yield locks[block].release();
  }
  yield inode.release();
}

/** 8 executions for n = 16 and 64 for 19. */
export function filesystem(n: number): Program {
  const [threads, blocks] = [names("t", n), names("block", 26)];
  return () => {
    const [locks, busy] = [blocks.map((name) => newLock(name)), zeros(blocks)];
    return spawn(threads, (t) => claimBlock(newLock("inode"), locks, busy, t));
  };
}
