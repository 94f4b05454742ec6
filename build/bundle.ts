import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { BUNDLE, BUNDLE_FOLDER, CODE_CACHE } from "../cli/bundled";

// The last step of `npm run build`: makes what cli/bundled.ts loads.

const ROOT = join(__dirname, "../..");

/** Gives the folders of the packages that went in. */
function bundle(): Set<string> {
  const { metafile, outputFiles } = buildSync({
    absWorkingDir: ROOT,
    entryPoints: ["cli/program.ts"],
    bundle: true,
    platform: "node",
    target: "node20",
    external: ["koffi", "tinypool", "fast-check"],
    minifyWhitespace: true,
    lineLimit: 200,
    legalComments: "none",
    minifySyntax: true,
    banner: { js: "(function (require, importModule, __dirname, __filename) {" },
    footer: { js: "})" },
    metafile: true,
    write: false,
  });
  const text = outputFiles[0].text
    // A script that comes from a code cache cannot import.
    .replaceAll('import("tinypool")', 'importModule("tinypool")')
    // ASCII needs no decoding. esbuild leaves other characters only in regular expressions.
    .replace(/[^\0-\x7f]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
  writeFileSync(BUNDLE, text);
  const folders = Object.keys(metafile.inputs).map(
    (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0],
  );
  return new Set(folders.filter((folder) => folder !== undefined));
}

function noticeOf(folder: string): string {
  const { name, version, license } = JSON.parse(readFileSync(join(ROOT, folder, "package.json"), "utf8"));
  const file = readdirSync(join(ROOT, folder)).find((entry) => /^licen[sc]e/i.test(entry));
  return `== ${name} ${version} (${license})\n\n${file ? readFileSync(join(ROOT, folder, file), "utf8") : ""}`;
}

rmSync(BUNDLE_FOLDER, { recursive: true, force: true });
mkdirSync(BUNDLE_FOLDER);
writeFileSync(join(BUNDLE_FOLDER, "LICENSES.txt"), Array.from(bundle(), noticeOf).join("\n"));
chmodSync(join(ROOT, "dist/cli/main.js"), 0o755);
// Whatever it finds, a replay compiles most of what any command needs to start.
const { stderr } = spawnSync(
  process.execPath,
  [join(__dirname, "warm-up.js"), "replay", "traces/found/memfs"],
  {
    cwd: ROOT,
    timeout: 60_000,
  },
);
if (!existsSync(CODE_CACHE)) throw new Error(`The bundle does not start: ${stderr}`);
