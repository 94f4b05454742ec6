import { spawnSync } from "node:child_process";
import { basename, dirname, join } from "node:path";
import type { Launch } from "../line-process";

/**
 * How an agent is kept inside its scratch folder, from best to least. `paths` has no help from
 * the kernel, and makes only the calls that provably stay inside.
 */
export type Confinement = "namespace" | "user-namespace" | "chroot" | "paths";

/** The systems whose call numbers and structures libc.ts knows. */
export const HAS_SYSTEM_CALLS =
  process.platform === "linux" && ["x64", "arm64", "riscv64"].includes(process.arch);

const UNSHARE: Partial<Record<Confinement, string[]>> = {
  namespace: ["--mount", "--propagation", "private"],
  "user-namespace": ["--user", "--map-root-user", "--mount", "--propagation", "private"],
};

/** The ways to try here, best first. VFSCHECK_CONFINEMENT picks one. */
export function confinements(): Confinement[] {
  if (!HAS_SYSTEM_CALLS) return ["paths"];
  const isRoot = process.geteuid?.() === 0;
  const all: Confinement[] = isRoot ? ["namespace", "chroot", "paths"] : ["user-namespace", "paths"];
  const asked = process.env.VFSCHECK_CONFINEMENT as Confinement | undefined;
  if (asked && [...all, "user-namespace"].includes(asked)) return [asked];
  return all.filter((way) => !UNSHARE[way] || spawnSync("unshare", [...UNSHARE[way], "true"]).status === 0);
}

/** A built file of this package. Child processes run built code even when the tests run the source. */
export function builtFile(path: string): string {
  const root = dirname(dirname(__dirname));
  return join(root, basename(root) === "dist" && __filename.endsWith(".js") ? "" : "dist", path);
}

export function agentLaunch(
  script: string,
  confinement: Confinement,
  args: string[],
  nodeOptions: string[] = [],
): Launch {
  const node = [process.execPath, ...nodeOptions, builtFile(script), confinement, ...args];
  const [command, ...rest] = UNSHARE[confinement]
    ? ["unshare", ...UNSHARE[confinement], "--", ...node]
    : node;
  return { command, args: rest, channel: "private" };
}

/** How an agent's refusal begins when the next way is worth a try. */
export const CANNOT_CONFINE = "The agent could not be confined";
