import { implOptionsOf, VARIANT_NAMES } from "../properties/mutants/variants";
import { askedConfinement } from "../targets/agent/launch";
import { implTarget, modelTarget } from "../targets/in-process";
import type { Target } from "../targets/target";
import { InputError, suggest } from "../traces/input-error";
import { quote } from "../traces/text";
import { lazy } from "./lazy";

const DEFAULT_TIMEOUT_SECONDS = 5;

const PIPED = new Map<string, () => (spec: string, patience: number, threads?: number) => Promise<Target>>([
  ["dir", () => lazy.dir().dirTarget],
  ["module", () => lazy.module().moduleTarget],
  ["exec", () => lazy.exec().execTarget],
  ["mount", () => lazy.mount().mountTarget],
]);

export async function openTarget(
  spec: string,
  timeout = DEFAULT_TIMEOUT_SECONDS,
  threads?: number,
): Promise<Target> {
  askedConfinement();
  if (spec === "model") return modelTarget();
  const options = implOptionsOf(spec);
  if (options) return implTarget(spec, options, timeout * 1000);
  const [, kind, rest] = /^([^:]*):?(.*)$/s.exec(spec)!;
  const open = PIPED.get(kind);
  if (open && rest.trim() !== "") return open()(rest, timeout * 1000, threads);
  if (open)
    throw new InputError(
      `The target ${kind}: needs something after its colon, as in dir:/mnt/test, module:memfs, exec:./agent or mount:recipe.json.`,
    );
  const siblings = VARIANT_NAMES.filter((name) => name.startsWith(`${kind}:`));
  const fix =
    siblings.length > 0
      ? suggest(spec, siblings)
      : "Use impl, model, mutant:NAME, dir:PATH, mount:RECIPE, module:SPEC or exec:COMMAND.";
  throw new InputError(`Unknown target ${quote(spec)}. ${fix}`);
}

/** Opens the target, and closes it whatever happens. A warning about what was left behind goes to `notes`. */
export async function withTarget<T>(
  spec: string,
  timeout: number | undefined,
  notes: string[],
  use: (target: Target) => Promise<T>,
  threads?: number,
): Promise<T> {
  const target = await openTarget(spec, timeout, threads);
  try {
    return await use(target);
  } finally {
    const warning = await target.close();
    if (warning) notes.push(warning);
  }
}
