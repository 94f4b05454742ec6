import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

export const MAIN = join(__dirname, "../dist/cli/main.js");

export const vfscheck = (...args) =>
  spawnSync(process.execPath, [MAIN, ...args], { encoding: "utf8", env: { ...process.env, NO_COLOR: "1" } });

/** Removed when the file's tests are over. */
export function scratchFolder(parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, "vfscheck-test-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  return folder;
}

let written = 0;

export function writeTrace(folder, steps, header = {}) {
  const file = join(folder, `${++written}.jsonl`);
  const lines = [{ vfscheck: 1, subject: "fs", ...header }, ...steps];
  writeFileSync(file, lines.map((line) => `${JSON.stringify(line)}\n`).join(""));
  return file;
}

export const onPath = (...programs) =>
  programs
    .flatMap((program) => (process.env.PATH ?? "").split(delimiter).map((dir) => join(dir, program)))
    .find(existsSync);

/** `test`, or one that is skipped with the reason in its name. */
export const testUnless = (obstacle) => (name, body) =>
  obstacle ? test.skip(`${name} (skipped: ${obstacle})`, body) : test(name, body);

export const testWith = (program) => testUnless(!onPath(program) && `${program} is not on PATH`);
