import { execFileSync } from "node:child_process";

export const REPEATS = 5;

export const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1];

export function secondsOf(work: () => void): number {
  const began = performance.now();
  work();
  return (performance.now() - began) / 1000;
}

/** Runs one probe of bench/probes.ts in a process of its own, so that no contender warms or pollutes another. */
export function probe(name: string, ...args: (string | number)[]): number {
  return Number(
    execFileSync(
      process.execPath,
      ["--expose-gc", "--no-warnings", `${__dirname}/probes.js`, name, ...args.map(String)],
      { encoding: "utf8" },
    ),
  );
}

/** The median of each measurement, taken in turns so that a slow spell of the machine hits them alike. */
export function medians(measurements: (() => number)[], repeats = REPEATS): number[] {
  const rounds = Array.from({ length: repeats }, () => measurements.map((measure) => measure()));
  return measurements.map((_, i) => median(rounds.map((round) => round[i])));
}
