import { secondsOf } from "./timing";

// The explorer's peer: the simplest search over generators, with no cells, no reduction and no checks.

type Thread = Generator<void, void, void>;

function* scan(array: number[]): Thread {
  for (let i = array.length - 1; ; i--) {
    yield;
    if (array[i] === 0) return;
  }
}

function* increment(array: number[], j: number): Thread {
  yield;
  const value = array[j - 1];
  yield;
  array[j] = value + 1;
}

function lastzero(size: number): Thread[] {
  const array = new Array<number>(size + 1).fill(0);
  return array.map((_, j) => (j === 0 ? scan(array) : increment(array, j)));
}

/** Runs every schedule from the start, depth first, and counts them. */
function searchAll(size: number): number {
  const choices: { taken: number; of: number }[] = [];
  for (let executions = 1; ; executions++) {
    const live = lastzero(size);
    for (const thread of live) thread.next();
    for (let depth = 0; live.length > 0; depth++) {
      const { taken } = (choices[depth] ??= { taken: 0, of: live.length });
      if (live[taken].next().done) live.splice(taken, 1);
    }
    while (choices.length > 0 && ++choices.at(-1)!.taken === choices.at(-1)!.of) choices.pop();
    if (choices.length === 0) return executions;
  }
}

/** Executions a second on lastzero(5), the largest that it finishes in about a second. */
export function plainSearchRate(): number {
  let executions = 0;
  const seconds = secondsOf(() => (executions = searchAll(5)));
  return executions / seconds;
}
