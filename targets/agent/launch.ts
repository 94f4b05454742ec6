import { spawnSync } from "node:child_process";
import { InputError, suggest } from "../../traces/input-error";
import { quote } from "../../traces/text";
import type { Launch } from "../line-process";
import { builtFile } from "./built-file";

/**
 * How an agent is kept inside its scratch folder, from best to least. `paths` has no help from
 * the kernel, and makes only the calls that provably stay inside.
 */
const CONFINEMENTS = ["namespace", "user-namespace", "chroot", "paths"] as const;
export type Confinement = (typeof CONFINEMENTS)[number];

/** The systems whose call numbers and structures libc.ts knows. */
export const HAS_SYSTEM_CALLS =
  process.platform === "linux" && ["x64", "arm64", "riscv64"].includes(process.arch);

const UNSHARE: Partial<Record<Confinement, string[]>> = {
  namespace: ["--mount", "--propagation", "private"],
  "user-namespace": ["--user", "--map-root-user", "--mount", "--propagation", "private"],
};

/** The one that VFSCHECK_CONFINEMENT picks, if it is set. Throws if it names none. */
export function askedConfinement(): Confinement | undefined {
  const asked = process.env.VFSCHECK_CONFINEMENT;
  if (!asked || CONFINEMENTS.includes(asked as Confinement)) return (asked as Confinement) || undefined;
  throw new InputError(`VFSCHECK_CONFINEMENT cannot be ${quote(asked)}. ${suggest(asked, CONFINEMENTS)}`);
}

/** The ways to try here, best first. */
export function confinements(): Confinement[] {
  const isRoot = process.geteuid?.() === 0;
  const all: Confinement[] = !HAS_SYSTEM_CALLS
    ? ["paths"]
    : isRoot
      ? ["namespace", "chroot", "paths"]
      : ["user-namespace", "paths"];
  const asked = askedConfinement();
  if (asked && !all.includes(asked) && !(HAS_SYSTEM_CALLS && asked === "user-namespace"))
    throw new InputError(
      `VFSCHECK_CONFINEMENT is ${quote(asked)}, which needs ${HAS_SYSTEM_CALLS ? "root" : "Linux"}. Use one of: ${all.join(", ")}.`,
    );
  if (asked) return [asked];
  return all.filter((way) => !UNSHARE[way] || spawnSync("unshare", [...UNSHARE[way], "true"]).status === 0);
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

/** Starts an agent in each of the ways in turn, until one does not say that it could not be confined. */
export async function firstThatConfines<T>(
  [way, ...rest]: readonly Confinement[],
  start: (confinement: Confinement) => Promise<T>,
): Promise<T> {
  try {
    return await start(way);
  } catch (error) {
    if (rest.length === 0 || !(error as Error).message.startsWith(CANNOT_CONFINE)) throw error;
    return firstThatConfines(rest, start);
  }
}
