import { join } from "node:path";
import { causeOf } from "../../traces/input-error";
import { CLIMBING_CALLS, INSIDE_ONLY } from "../agent/inside-only";
import { CANNOT_CONFINE, type Confinement, HAS_SYSTEM_CALLS } from "../agent/launch";
import type { MountFacts } from "../agent/mount-facts";
import type { Adapter } from "./adapter";
import { refuse } from "./channel";
import type { Loaded } from "./load";
import { diskFolder, MARKER, ownRoot, type Root, subfolder } from "./roots";

// Where a module's traces may run without harm.

async function seesTheDisk(adapter: Adapter, scratch: string): Promise<boolean> {
  const path = join(scratch, MARKER);
  const looks = [await adapter.answer({ op: "stat", path }), await adapter.answer({ op: "readdir", path })];
  return looks.some(({ ok }) => ok !== undefined && !Object(ok).misshapen);
}

/** Gives way to the next confinement if this step of the present one fails. */
export function confine<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    return refuse(`${CANNOT_CONFINE}: ${causeOf(error)}.`);
  }
}

/** The same jail as for `dir:`, so that the module's `/` is the trace's root. */
async function jailed(confinement: Confinement, scratch: string): Promise<Root> {
  const { Jail } = await import("../dir/jail.js");
  const jail = confine(() => Jail.around(confinement, scratch));
  return {
    clear: async () => true,
    async enter() {
      jail.reset();
      // Node remembers the working directory until it changes it itself.
      process.chdir("/");
    },
    place: (call) => call,
    dispose: () => jail.dispose(),
  };
}

export interface Placement {
  root: Root;
  onDisk: boolean;
  /** What is left out because the trace's root is only a folder. */
  leftOut?: string;
  mount?: MountFacts;
}

export async function chooseRoot(
  loaded: Loaded,
  adapter: Adapter,
  confinement: Confinement,
  scratch: string,
): Promise<Placement> {
  if (loaded.isInMemory) return { root: ownRoot(loaded), onDisk: false };
  if (await seesTheDisk(adapter, scratch)) {
    const askMount = HAS_SYSTEM_CALLS ? (await import("../agent/mount-facts.js")).askMount : undefined;
    const isRestricted = confinement === "paths";
    const root = isRestricted ? diskFolder(scratch) : await jailed(confinement, scratch);
    return {
      root,
      onDisk: true,
      leftOut: isRestricted ? INSIDE_ONLY : undefined,
      mount: askMount?.(isRestricted ? scratch : "."),
    };
  }
  const isEmpty =
    ((await adapter.answer({ op: "readdir", path: "/" })).ok as string[] | undefined)?.length === 0;
  if (isEmpty && confinement.endsWith("namespace")) return { root: ownRoot(loaded), onDisk: false };
  const leftOut = isEmpty ? INSIDE_ONLY : `${CLIMBING_CALLS} (the module's root is not empty)`;
  return { root: subfolder(loaded, scratch), onDisk: false, leftOut };
}
