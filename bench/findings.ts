import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import markdownTable from "markdown-table";
import type { Report } from "../reports/report";
import { totalOf } from "../reports/score";

// Runs the suite on other file systems, and rewrites the table at the top of docs/findings.md. It needs root.

const ROOT = join(__dirname, "../..");
const PAGE = join(ROOT, "docs/findings.md");
const CALLS = ["rename", "link", "unlink"];
const SHARED = "-o allow_other,default_permissions";

/** An npm package, or a Debian package with the commands that mount it on `mnt`. */
type System = { name: string } & ({ module: string } | { debian: string; mount: string });

const SYSTEMS: System[] = [
  { name: "memfs", module: "memfs" },
  { name: "ZenFS", module: "@zenfs/core" },
  { name: "bindfs", debian: "bindfs", mount: `bindfs ${SHARED} back mnt` },
  { name: "mergerfs", debian: "mergerfs", mount: `mergerfs ${SHARED} "$PWD/back" mnt` },
  {
    name: "fuse-overlayfs",
    debian: "fuse-overlayfs",
    mount: `mkdir upper work; fuse-overlayfs ${SHARED},lowerdir=back,upperdir=upper,workdir=work mnt`,
  },
  {
    name: "fuse2fs",
    debian: "fuse2fs",
    mount: `truncate -s 256M image; mkfs.ext4 -q image; fuse2fs image mnt ${SHARED}`,
  },
  {
    name: "gocryptfs",
    debian: "gocryptfs",
    mount: `gocryptfs -q -init -extpass "echo x" back; gocryptfs -q -nosyslog -allow_other -extpass "echo x" back mnt`,
  },
];

function outputOf(command: string, args: string[]): string {
  const { stdout, stderr, error } = spawnSync(command, args, {
    cwd: ROOT,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  if (!stdout) throw new Error(`${command} gave nothing: ${error?.message ?? stderr}`);
  return stdout;
}

const versionOf = (system: System): string =>
  "module" in system
    ? JSON.parse(readFileSync(join(ROOT, "node_modules", system.module, "package.json"), "utf8")).version
    : outputOf("dpkg-query", ["--show", "--showformat=${Version}", system.debian]);

/** Writing a baseline shrinks nothing. The namespaces take the mount and its daemon with them. */
function runSuite(system: System, folder: string): Report {
  const check = [join(ROOT, "dist/cli/main.js"), "check", "--suite-only", "--json", "--timeout", "2"];
  check.push("--write-baseline", join(folder, `${system.name}.json`), "--target");
  if ("module" in system)
    return JSON.parse(outputOf(process.execPath, [...check, `module:${system.module}`]));
  const script = `mount -t tmpfs tmpfs "$0"; cd "$0"; mkdir back mnt; { ${system.mount}; } >&2; "$@"`;
  const namespaces = ["--mount-proc", "--pid", "--kill-child"];
  return JSON.parse(
    outputOf("unshare", [...namespaces, "sh", "-ec", script, folder, process.execPath, ...check, "dir:mnt"]),
  );
}

function rowOf(system: System, folder: string): string[] {
  console.error(system.name);
  const version = versionOf(system);
  const { suite, noVerdict } = runSuite(system, folder);
  if (noVerdict || !suite) throw new Error(`${system.name}: ${noVerdict}`);
  const { passed, failed, notApplicable } = totalOf(Object.values(suite.calls));
  const shares = CALLS.map((op) => suite.calls[op]).map((one) => `${one.passed}/${one.passed + one.failed}`);
  const counts = [passed, failed, notApplicable].map((count) => count.toLocaleString("en-US"));
  return [system.name, version, ...counts, ...shares];
}

const folder = mkdtempSync(join(tmpdir(), "vfscheck-findings-"));
try {
  const heading = ["System", "Version", "Passed", "Failed", "Not applicable", ...CALLS];
  const table = markdownTable([heading, ...SYSTEMS.map((system) => rowOf(system, folder))]);
  writeFileSync(PAGE, readFileSync(PAGE, "utf8").replace(/(^\|.*\n)+/m, `${table}\n`));
  console.log(table);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
