import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { constants, Script } from "node:vm";

/** Whatever a module exports; its shape is only known by looking. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Foreign = any;

export interface Loaded {
  /** The file system; a new one each time if `isFactory`. */
  obtain(): Promise<Foreign>;
  isFactory: boolean;
  /** Empties what a faulty tree may keep the module's own calls from emptying. */
  wipe?(): void;
  /** It is a package known to keep everything in memory. */
  isInMemory: boolean;
}

export const isSynchronous = (fs: Foreign): boolean => typeof fs?.mkdirSync === "function";

const fileSystemIn = (...candidates: Foreign[]): Foreign =>
  candidates.find(
    (fs) => isSynchronous(fs) || typeof fs?.promises?.mkdir === "function" || typeof fs?.mkdir === "function",
  );

async function importFrom(folder: string, spec: string): Promise<Foreign> {
  const from = join(folder, "vfscheck.js");
  let url = spec;
  try {
    const found = createRequire(from).resolve(
      existsSync(resolve(folder, spec)) && /\.\w+$/.test(spec) ? resolve(folder, spec) : spec,
    );
    url = existsSync(found) ? pathToFileURL(found).href : found;
  } catch {
    // A package that only ES modules can import is left to the loader.
  }
  const script = new Script("(url) => import(url)", {
    filename: from,
    importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
  });
  return script.runInThisContext()(url);
}

/** Packages whose one file system is better replaced than emptied, since a fault can leave it beyond emptying. */
const KNOWN = new Map<string, (exports: Foreign) => Promise<Foreign>>([
  ["memfs", async (exports) => (exports.default ?? exports).memfs().fs],
  [
    "@zenfs/core",
    async (exports) => (await exports.configureSingle({ backend: exports.InMemory }), exports.fs),
  ],
]);

/** The shared volumes of the copies of memfs that the module has loaded. */
function memfsVolumes(): Foreign[] {
  const loaded = Object.entries(require.cache).filter(([file]) =>
    /[/\\]memfs[/\\]lib[/\\]index\.js$/.test(file),
  );
  return loaded
    .map(([, module]) => module?.exports.vol)
    .filter((volume) => typeof volume?.reset === "function");
}

/** memfs's own `reset` leaves a root that answers differently from a new volume's. */
function renewVolume(volume: Foreign): void {
  if (volume._core) volume._core = new volume.constructor()._core;
  else volume.reset?.();
}

export async function loadModule(folder: string, spec: string): Promise<Loaded> {
  const exports = await importFrom(folder, spec);
  const volumes = memfsVolumes();
  // memfs takes the process's working directory for its own, and a trace's is the root.
  if (volumes.length > 0) process.cwd = () => "/";
  const renew = KNOWN.get(spec);
  if (renew && (exports.default?.memfs ?? exports.InMemory))
    return { obtain: () => renew(exports), isFactory: true, isInMemory: true };

  const main = exports.default?.__esModule ? (exports.default.default ?? exports.default) : exports.default;
  const fs = fileSystemIn(main, exports.fs, main?.fs, exports);
  const wipe = (): void => [...volumes, fs?.__vol].forEach((volume) => volume && renewVolume(volume));
  if (fs) return { obtain: async () => fs, wipe, isFactory: false, isInMemory: false };
  if (typeof main !== "function") {
    throw new Error(
      "it exports no file system. Export an object like node:fs (as the module, its default export or `fs`), or a default function that returns one",
    );
  }
  const obtain = async (): Promise<Foreign> => {
    const made = await (/^class\b/.test(String(main)) ? new main() : main());
    const inner = fileSystemIn(made, made?.fs);
    if (!inner) throw new Error("its default function returned no object like node:fs");
    return inner;
  };
  return { obtain, isFactory: true, isInMemory: false };
}
