import { FATFS } from "../impl/fatfs/fatfs";
import { UfsRenaming } from "../impl/memfs/ufs-rename";
import { dirTarget } from "../targets/dir/dir-target";
import { EVERYTHING, type ImplOptions, implTarget, modelTarget } from "../targets/in-process";
import { moduleTarget } from "../targets/module/module-target";
import { execTarget } from "../targets/piped";
import type { Target } from "../targets/target";
import { InputError, suggest } from "../traces/input-error";
import { quote } from "../traces/print";
import { MUTANTS } from "./mutants";
import { CONCURRENT_MUTANTS } from "./mutants/concurrent";

const DEFAULT_TIMEOUT_SECONDS = 5;

const except = (pattern: RegExp): typeof EVERYTHING.ops => EVERYTHING.ops.filter((op) => !pattern.test(op));

const IMPLEMENTATIONS = new Map<string, ImplOptions>([
  ["impl", {}],
  // With so few dentries, nearly every call evicts one.
  ["impl:tiny-cache", { cacheCapacity: 2 }],
  ["impl:ufs", { parts: { Renaming: UfsRenaming } }],
  [
    "impl:fat",
    {
      parts: { fileSystem: FATFS },
      about: {
        ops: except(/xattr$|chrdev|^cdev|^devices$|^driver$/),
        features: ["times"],
        setup: { capabilities: { hardLinks: false, symlinks: false, specialFiles: false } },
      },
    },
  ],
  ...MUTANTS.map(({ name, parts, isInternal, setup }): [string, ImplOptions] => [
    `mutant:${name}`,
    { parts, about: { setup, ops: isInternal ? EVERYTHING.ops : except(/^audit$/) } },
  ]),
  ...CONCURRENT_MUTANTS.map(({ name, parts }): [string, ImplOptions] => [`mutant:${name}`, { parts }]),
]);

/** How to build the kernel behind `impl`, one of its variants or a mutant. */
export const implOptionsOf = (spec: string): ImplOptions | undefined => IMPLEMENTATIONS.get(spec);

const PIPED = new Map([
  ["dir", dirTarget],
  ["module", moduleTarget],
  ["exec", execTarget],
]);

/** `timeout` is how many seconds one call may take. */
export async function openTarget(
  spec: string,
  timeout = DEFAULT_TIMEOUT_SECONDS,
  threads?: number,
): Promise<Target> {
  if (spec === "model") return modelTarget();
  const options = implOptionsOf(spec);
  if (options) return implTarget(spec, options);
  const [, kind, rest] = /^([^:]*):?(.*)$/s.exec(spec)!;
  const open = PIPED.get(kind);
  if (open && rest.trim() !== "") return open(rest, timeout * 1000, threads);
  if (open)
    throw new InputError(
      `The target ${kind}: needs something after its colon, as in dir:/mnt/test, module:memfs or exec:./agent.`,
    );
  const siblings = [...IMPLEMENTATIONS.keys()].filter((name) => name.startsWith(`${kind}:`));
  const fix =
    siblings.length > 0
      ? suggest(spec, siblings)
      : "Use impl, model, mutant:NAME, dir:PATH, module:SPEC or exec:COMMAND.";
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
