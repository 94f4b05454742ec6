import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { cli, MAIN, scratchFolders, testWith, writeTrace } from "../../test/cli";

const folder = scratchFolders()();
const MUTANT = "mutant:rename-same-file-drops-source";
const sameFile = () =>
  writeTrace(folder, [
    { op: "mknod", path: "/a", type: "file" },
    { op: "link", old: "/a", new: "/b" },
    { op: "rename", old: "/a", new: "/b" },
    { op: "readdir", path: "/" },
  ]);

test("two targets side by side show where their trees part, and the status is the first one's", () => {
  const { stdout, status } = cli("replay", sameFile(), "--target", MUTANT, "--against", "impl");
  expect(stdout).toMatch(/3 rename\("\/a", "\/b"\) {2}\(they differ\)\n += ok +│ = ok\n +- "\/a" +│ \n/);
  expect(stdout).toContain('2 link("/a", "/b")\n');
  expect(stdout).toContain('WRONG: expected ["a", "b"]');
  expect(status).toBe(1);
});

test("--until judges only the steps so far, and --json keeps standard output to the report", () => {
  const { stdout, stderr, status } = cli("replay", sameFile(), "--target", MUTANT, "--until", "3", "--json");
  expect(JSON.parse(stdout)).toMatchObject({ passed: true, steps: 3 });
  expect(stderr).toMatch(/Tree after step 3:\n +"\/" .*\n +"\/b" {2}file/);
  expect(status).toBe(0);
});

test("looking at the tree does not make later steps run as root", () => {
  const trace = writeTrace(folder, [
    { op: "become", uid: 7, gid: 7 },
    { op: "mkdir", path: "/a" },
    { op: "mkdir", path: "/b" },
  ]);
  const { stdout } = cli("replay", trace, "--verbose");
  expect(stdout.match(/= EACCES/g)).toHaveLength(2);
  expect(stdout).not.toContain('+ "/');
});

test("a long trace shows every result, and the changes of its last steps", () => {
  const steps = Array.from({ length: 800 }, (_, i) => ({ op: i % 2 ? "rmdir" : "mkdir", path: "/d" }));
  const { stdout } = cli("replay", writeTrace(folder, steps), "--verbose");
  expect(stdout).toContain("shown from step 301");
  expect(stdout.match(/= ok/g)).toHaveLength(800);
  expect(stdout.match(/- "\/d"/g)).toHaveLength(250);
});

test("a step that the profile leaves open is made, as in a plain replay, and those after it are shown", () => {
  const trace = writeTrace(folder, [
    { op: "mkdir", path: "//a" },
    { op: "mkdir", path: "/b" },
  ]);
  const { stdout, status } = cli("replay", trace, "--profile", "posix", "--verbose");
  expect(stdout).toMatch(/\+ "\/a"[^]*2 mkdir\("\/b"\)[^]*\+ "\/b"/);
  expect(status).toBe(0);
  cli("view", trace, "--profile", "posix", "--target", "impl", "--out", `${trace}.html`);
  expect(readFileSync(`${trace}.html`, "utf8")).toContain("1 step skipped");
});

test("--step without a terminal is bad usage", () => {
  expect(cli("replay", sameFile(), "--step")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("terminal"),
  });
});

testWith("tmux")("keys step both ways, and q and Ctrl-C give the terminal back", async () => {
  const tmux = (...args) => spawnSync("tmux", ["-S", `${folder}/tmux`, ...args], { encoding: "utf8" }).stdout;
  const screenWith = async (text) => {
    for (let tries = 0; tries < 600 && !tmux("capture-pane", "-p").includes(text); tries++) await sleep(50);
    expect(tmux("capture-pane", "-p")).toContain(text);
  };
  const run = `'${process.execPath}' '${MAIN}' replay '${sameFile()}' --step; echo "status $? $(stty -a | grep -o -e '-*icanon')"`;
  tmux("new-session", "-d", "-x", "120", "-y", "80", "sh");
  try {
    tmux("send-keys", run, "Enter");
    await screenWith("[1/4]");
    tmux("send-keys", "e", "b", "t");
    await screenWith("Tree after step 3");
    tmux("send-keys", "q");
    await screenWith("status 0 icanon");
    tmux("send-keys", `clear; ${run}`, "Enter");
    await screenWith("[1/4]");
    tmux("send-keys", "C-c");
    await screenWith("status 130 icanon");
  } finally {
    tmux("kill-server");
  }
});
