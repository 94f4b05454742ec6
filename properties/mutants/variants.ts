import { FATFS } from "../../impl/fatfs/fatfs";
import { UfsRenaming } from "../../impl/memfs/ufs-rename";
import { EVERYTHING, type ImplOptions } from "../../targets/in-process";
import { MUTANTS } from ".";
import { CONCURRENT_MUTANTS } from "./concurrent";

// The targets that are built from `impl`: itself, its variants and its mutants.

const except = (pattern: RegExp): typeof EVERYTHING.ops => EVERYTHING.ops.filter((op) => !pattern.test(op));

const IMPLEMENTATIONS = new Map<string, ImplOptions>([
  ["impl", {}],
  // With so few dentries, nearly every call evicts one.
  ["impl:tiny-cache", { cacheCapacity: 2 }],
  ["impl:ufs", { parts: { Renaming: UfsRenaming } }],
  [
    "impl:fat",
    {
      parts: { fileSystem: FATFS, Disk: null },
      about: {
        ops: except(/xattr$|chrdev|^cdev|^(devices|driver|sync|restart|crash)$/),
        features: ["times", "details"],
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

export const VARIANT_NAMES: readonly string[] = [...IMPLEMENTATIONS.keys()];
