import { execFileSync } from "node:child_process";

const REPEATS = 5;

export const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1];

export function secondsOf(work: () => void): number {
  const began = performance.now();
  work();
  return (performance.now() - began) / 1000;
}

/** Extra certificates take Node longer to load than all else at its start, and would flatter every ratio. */
export const PLAIN_ENV = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

export const probeCommand = (name: string, ...args: (string | number)[]): string[] => [
  process.execPath,
  "--expose-gc",
  "--no-warnings",
  `${__dirname}/probes.js`,
  name,
  ...args.map(String),
];

export const outputOf = ([program, ...args]: string[]): string =>
  execFileSync(program, args, { encoding: "utf8", env: PLAIN_ENV });

/** Runs one probe of bench/probes.ts in a process of its own, so that no contender warms or pollutes another. */
export const probe = (...args: Parameters<typeof probeCommand>): number =>
  Number(outputOf(probeCommand(...args)));

/** The median of each measurement, taken in turns so that a slow spell of the machine hits them alike. */
export function medians(measurements: (() => number)[], repeats = REPEATS): number[] {
  const rounds = Array.from({ length: repeats }, () => measurements.map((measure) => measure()));
  return measurements.map((_, i) => median(rounds.map((round) => round[i])));
}
