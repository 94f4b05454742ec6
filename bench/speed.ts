import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { cpus } from "node:os";
import markdownTable from "markdown-table";
import type { Report } from "../reports/report";
import { builtFile } from "../targets/agent/built-file";
import { withCommas } from "../traces/text";
import { CONTENDERS, TMPFS } from "./contenders";
import { medians, outputOf, PLAIN_ENV, probe, probeCommand, secondsOf } from "./timing";

// `npm run bench`. Every figure is a ratio to a peer in the same run. An argument picks measures by name.

type Row = [measure: string, ours: string, peer: string, ratio: string];

const thousands = (rate: number): string => `${withCommas(Math.round(rate / 1000))}k/s`;
const times = (ratio: number): string => ratio.toFixed(2);

/** The peak resident memory comes back on standard error. */
const REPORT_PEAK =
  "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";

function vfscheck(command: string): Report & { peakKiB: number } {
  const args = ["--import", REPORT_PEAK, builtFile("cli/main.js"), ...command.split(" "), "--json"];
  const { stdout, stderr } = spawnSync(process.execPath, args, {
    encoding: "utf8",
    env: PLAIN_ENV,
    maxBuffer: Infinity,
  });
  const report: Report = JSON.parse(stdout);
  if (report.findings.length > 0) throw new Error(`vfscheck ${command} has findings.`);
  return {
    ...report,
    peakKiB: Math.max(...Array.from(stderr.matchAll(/peak (\d+)/g), (match) => Number(match[1]))),
  };
}

const seconds = (time: number): string => `${time.toFixed(1)} s`;

const work = mkdtempSync(`${TMPFS}/vfscheck-bench-`);
process.on("exit", () => rmSync(work, { recursive: true }));

/** The seconds of a gate with a baseline, and of its calls made bare. */
function gateAndBare(
  target: string,
  passes: "suite" | "both",
  ...bare: ((calls: string) => number)[]
): number[] {
  const [baseline, calls] = [`${work}/${passes}.json`, `${work}/calls.json`];
  vfscheck(
    `check --target ${target} --write-baseline ${baseline}${passes === "suite" ? " --suite-only" : ""}`,
  );
  return medians(
    [
      () => probe("gateSeconds", target, baseline, calls, passes),
      ...bare.map((measure) => () => measure(calls)),
    ],
    3,
  );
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
  scattered() {
    const [ours, peer] = medians(["impl", "metro-memory-fs"].map((name) => () => probe("scattered", name)));
    return [
      [
        "`impl`, calls a second in 1,000 directories",
        thousands(ours),
        `metro-memory-fs, ${thousands(peer)}`,
        times(ours / peer),
      ],
    ];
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
    const [bare, impl, dir] = medians(
      [
        () => probe("mix", "node:fs"),
        () => probe("searchRate", "impl"),
        () => probe("searchRate", `dir:${TMPFS}`),
      ],
      3,
    );
    const [bytes, bareBytes] = medians([() => probe("transferRate"), () => probe("bareTransferRate")]);
    const megabytes = (rate: number): string => `${withCommas(Math.round(rate / 1e6))} MB/s`;
    const peer = `node:fs on tmpfs, ${thousands(bare)}`;
    return [
      ["The search on `impl`, calls a second", thousands(impl), peer, times(impl / bare)],
      ["The search on `dir:` (tmpfs)", thousands(dir), peer, times(dir / bare)],
      [
        "Transfers of 1 MiB on `dir:`",
        megabytes(bytes),
        `node:fs on tmpfs, ${megabytes(bareBytes)}`,
        times(bytes / bareBytes),
      ],
    ];
  },
  jobs() {
    const rate = (jobs: number) => (): number =>
      vfscheck(`check --no-suite --time 30 --jobs ${jobs}`).steps / 30;
    const [two, one] = medians([rate(2), rate(1)], 3);
    return [
      ["`check --jobs 2` over 30 s", thousands(two), `\`--jobs 1\`, ${thousands(one)}`, times(two / one)],
    ];
  },
  memfs() {
    const [gate, bare] = gateAndBare("module:memfs", "both", (calls) => probe("bareMemfsSeconds", calls));
    return [
      [
        "The gate on memfs (peer's time over ours)",
        seconds(gate),
        `its calls made bare, ${seconds(bare)}`,
        times(bare / gate),
      ],
    ];
  },
  bindfs() {
    if (process.geteuid!() !== 0) return (console.error("Left out: bindfs, which needs root."), []);
    const [backing, mount] = ["backing", "mount"].map((name) => mkdtempSync(`${work}/${name}-`));
    outputOf(["bindfs", backing, mount]);
    try {
      const bare =
        (counted: string) =>
        (calls: string): number =>
          Number(
            outputOf(["unshare", "--mount", ...probeCommand("bareSyscallSeconds", calls, mount, counted)]),
          );
      const [suite, ...peers] = gateAndBare(`dir:${mount}`, "suite", bare("calls"), bare("resets too"));
      const names = ["its traces' system calls", "those and the removal of each tree"];
      return peers.map((time, i) => [
        "The suite on bindfs",
        seconds(suite),
        `${names[i]}, ${seconds(time)}`,
        times(suite / time),
      ]);
    } finally {
      outputOf(["umount", "--lazy", mount]);
    }
  },
  start() {
    const trace = builtFile("../traces/mutants/restart-undoes-chmod.jsonl");
    const [replay, node] = medians(
      [
        [builtFile("cli/main.js"), "replay", trace],
        ["-e", "0"],
      ].map((args) => () => 1000 * secondsOf(() => outputOf([process.execPath, ...args]))),
      21,
    );
    return [
      [
        "`replay` of three steps",
        `${Math.round(replay)} ms`,
        `\`node -e 0\`, ${Math.round(node)} ms`,
        times(replay / node),
      ],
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

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MEASURES);
if (!chosen.every((name) => name in MEASURES))
  throw new Error(`The measures are: ${Object.keys(MEASURES).join(", ")}.`);
console.log(
  markdownTable([["Measure", "vfscheck", "Peer", "Ratio"], ...chosen.flatMap((name) => MEASURES[name]())]),
);
console.log(`\nNode ${process.versions.node}, ${cpus().length} cores of ${cpus()[0].model}.`);
