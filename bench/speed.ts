import { spawnSync } from "node:child_process";
import { cpus } from "node:os";
import markdownTable from "markdown-table";
import type { Report } from "../reports/report";
import { builtFile } from "../targets/agent/launch";
import { CONTENDERS, TMPFS } from "./contenders";
import { medians, probe } from "./timing";

// `npm run bench`. Every figure is a ratio to a peer in the same run. An argument picks measures by name.

type Row = [measure: string, ours: string, peer: string, ratio: string];

const thousands = (rate: number): string => `${Math.round(rate / 1000).toLocaleString("en-US")}k/s`;
const times = (ratio: number): string => ratio.toFixed(2);

/** The peak resident memory comes back on standard error. */
const REPORT_PEAK =
  "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";

function vfscheck(command: string): Report & { peakKiB: number } {
  const args = ["--import", REPORT_PEAK, builtFile("cli/main.js"), ...command.split(" "), "--json"];
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  const report: Report = JSON.parse(stdout);
  if (report.findings.length > 0) throw new Error(`vfscheck ${command} has findings.`);
  return {
    ...report,
    peakKiB: Math.max(...Array.from(stderr.matchAll(/peak (\d+)/g), (match) => Number(match[1]))),
  };
}

function checkRate(options: string): number {
  const { steps, seconds } = vfscheck(`check --no-suite --time 6 ${options}`);
  return steps / seconds;
}

const MEASURES: Record<string, () => Row[]> = {
  calls() {
    const names = Object.keys(CONTENDERS);
    const [ours, ...peers] = medians(names.map((name) => () => probe("mix", name)));
    return peers.map((rate, i) => [
      "`impl`, calls a second in the mix",
      thousands(ours),
      `${names[i + 1]}, ${thousands(rate)}`,
      times(ours / rate),
    ]);
  },
  heap() {
    const names = ["impl", "metro-memory-fs", "memfs"];
    const [ours, ...peers] = medians(
      names.map((name) => () => probe("heap", name, 100_000)),
      3,
    ).map(Math.round);
    return peers.map((bytes, i) => [
      "Heap for each of 100,000 empty files",
      `${ours} B`,
      `${names[i + 1]}, ${bytes} B`,
      times(ours / bytes),
    ]);
  },
  scale() {
    const sizes = [
      ["among", 1_000_000],
      ["among", 10_000],
      ["rename", 100_000],
      ["rename", 0],
    ] as const;
    const [large, small, full, empty] = medians(
      sizes.map(
        ([name, size]) =>
          () =>
            probe(name, "impl", size),
      ),
    );
    const each = (seconds: number, calls: number): string => `${Math.round((seconds / calls) * 1e9)} ns`;
    return [
      [
        "A call among 1,000,000 entries",
        each(large, 200_000),
        `among 10,000, ${each(small, 200_000)}`,
        times(large / small),
      ],
      [
        "Renaming a directory of 100,000 descendants",
        each(full, 400_000),
        `an empty one, ${each(empty, 400_000)}`,
        times(full / empty),
      ],
    ];
  },
  check() {
    const [bare, impl, dir, both] = medians([
      () => probe("mix", "node:fs"),
      () => checkRate("--jobs 1"),
      () => checkRate(`--target dir:${TMPFS}`),
      () => checkRate("--jobs 2"),
    ]);
    return [
      [
        "`check --target impl`, calls judged a second",
        thousands(impl),
        `node:fs on tmpfs, ${thousands(bare)}`,
        times(impl / bare),
      ],
      [
        "`check --target dir:` on tmpfs",
        thousands(dir),
        `node:fs on tmpfs, ${thousands(bare)}`,
        times(dir / bare),
      ],
      ["`check --jobs 2`", thousands(both), `\`--jobs 1\`, ${thousands(impl)}`, times(both / impl)],
    ];
  },
  explorer() {
    const [ours, ...peers] = medians(
      ["explorer", "unreduced", "plain-search"].map((name) => () => probe(name)),
    );
    const names = ["no reduction", "bare generators, no cells"];
    return peers.map((rate, i) => [
      "Explorer, executions a second on lastzero(15)",
      thousands(ours),
      `lastzero(5), ${names[i]}, ${thousands(rate)}`,
      (ours / rate).toFixed(3),
    ]);
  },
  memory() {
    const mebibytes = (kib: number): string => `${Math.round(kib / 1024)} MiB`;
    return ["check --no-suite", "explore --generate"].map((command): Row => {
      const [long, short] = medians(
        [30, 3].map((seconds) => () => vfscheck(`${command} --time ${seconds}`).peakKiB),
        3,
      );
      return [
        `Peak memory of \`${command}\` in 30 s`,
        mebibytes(long),
        `in 3 s, ${mebibytes(short)}`,
        times(long / short),
      ];
    });
  },
};

const chosen = Object.keys(MEASURES).filter(
  (name) => process.argv.length === 2 || process.argv.includes(name),
);
console.log(
  markdownTable([["Measure", "vfscheck", "Peer", "Ratio"], ...chosen.flatMap((name) => MEASURES[name]())]),
);
console.log(`\nNode ${process.versions.node}, ${cpus().length} cores of ${cpus()[0].model}.`);
