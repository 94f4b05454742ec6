import { FATFS } from "../../../impl/fatfs/fatfs";
import { UfsRenaming } from "../../../impl/memfs/ufs-rename";
import { type ImplOptions, implTarget } from "../../../targets/in-process";
import type { Start } from "../../../targets/target";
import { InputError } from "../../../traces/input-error";
import { quote } from "../../../traces/print";
import type { Header } from "../../../traces/trace";
import { CONCURRENT_MUTANTS, type ConcurrentMutant } from "../../mutants/concurrent";
import { implOptionsOf } from "../../mutants/variants";
import { contextFor, type JudgeOptions, type RunContext } from "../../runner/context";
import { startFor } from "../../runner/start";

/** A target whose calls the explorer can interleave: `impl`, one of its variants or a mutant. */
export class InterleavedTarget {
  readonly mutant: ConcurrentMutant | undefined;
  private readonly options: ImplOptions;
  private readonly context: RunContext;

  constructor(
    readonly spec: string,
    settings: JudgeOptions = {},
  ) {
    const options = implOptionsOf(spec);
    if (!options)
      throw new InputError(
        `The calls of ${quote(spec)} cannot be interleaved. Use impl, impl:VARIANT, mutant:NAME or model; ` +
          "to race real threads in a directory, use `vfscheck check --threads 2 --target dir:PATH`.",
      );
    this.options = options;
    this.mutant = CONCURRENT_MUTANTS.find(({ name }) => spec === `mutant:${name}`);
    this.context = contextFor(implTarget(spec, options), settings);
  }

  startFor(header: Header): Start {
    return startFor(this.context, header);
  }

  /** The header's strategy yields to a rename, or a file system, of the target's own. */
  optionsFor({ strategy }: Header): ImplOptions {
    const { options } = this;
    if (strategy !== "ufs" || options.parts?.fileSystem?.name === FATFS.name) return options;
    return { ...options, parts: { Renaming: UfsRenaming, ...options.parts } };
  }

  isStaged(header: Header): boolean {
    const Renaming = this.optionsFor(header).parts?.Renaming;
    return Renaming === UfsRenaming || Renaming?.prototype instanceof UfsRenaming;
  }
}
