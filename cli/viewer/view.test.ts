import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { onPath, scratchFolders, testUnless, cli, writeTrace } from "../../test/cli";

const folder = scratchFolders()();
const executablePath = process.env.CHROMIUM ?? onPath("chromium", "chromium-browser", "google-chrome");
const inBrowser = testUnless(!executablePath && "no chromium on PATH, and CHROMIUM is not set");
let browser;

beforeAll(async () => {
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking"];
  if (executablePath) browser = await chromium.launch({ executablePath, args });
});
afterAll(() => browser?.close());

async function open(trace, ...options) {
  expect(cli("view", trace, "--out", `${trace}.html`, ...options)).toMatchObject({
    status: 0,
    stderr: "",
  });
  const page = await browser.newPage();
  const troubles = [];
  page.on("console", (message) => troubles.push(message.text()));
  page.on("pageerror", (error) => troubles.push(error.message));
  await page.goto(pathToFileURL(`${trace}.html`).href);
  expect(troubles).toEqual([]);
  return { page, texts: (selector) => page.locator(selector).allTextContents() };
}

inBrowser("a finding shows both trees, its links and its rule, and steps by key and mouse", async () => {
  const steps = [
    { op: "mknod", path: "/a", type: "file" },
    { op: "link", old: "/a", new: "/b" },
    { op: "rename", old: "/a", new: "/b" },
    { op: "readdir", path: "/", ok: ["a", "b"], got: { ok: ["b"] } },
  ];
  const header = { recordedOn: "mutant:rename-same-file-drops-source", rule: "rename.same-file" };
  const { page, texts } = await open(writeTrace(folder, steps, header));
  expect(await texts(".answer code")).toEqual(['["a", "b"]', '["b"]']);
  expect(await texts(".rule")).toEqual([expect.stringMatching(/rename.same-file.*both stay.*rename\(2\)/)]);
  expect(await texts("td.wrong.absent")).toEqual(["not there"]);
  await page.keyboard.press("ArrowLeft");
  expect(await texts(".headline")).toEqual(['rename("/a", "/b")']);
  await page.click(".row:nth-child(2)");
  expect(await texts("tr.differs")).toEqual([]);
  expect(await texts(".link")).toEqual(Array(4).fill("inode 1"));
  await page.setViewportSize({ width: 360, height: 700 });
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
});

inBrowser("titles and paths stay text", async () => {
  const name = "<!--<script>$&$'<img src=x>";
  const title = `</script>${name}\u2028`;
  const { page, texts } = await open(writeTrace(folder, [{ op: "mkdir", path: `/${name}` }], { title }));
  expect(await texts("h1")).toEqual([`</script>${name}\\u2028`]);
  expect(await texts(".name")).toEqual(["/", `${name}/`]);
  expect(await page.locator("img").count()).toBe(0);
});

inBrowser("a long trace draws only the rows in sight", async () => {
  const { page, texts } = await open(writeTrace(folder, Array(20_000).fill({ op: "lstat", path: "/" })));
  expect(await texts('[aria-selected="true"] .number')).toEqual(["20000"]);
  expect((await texts(".row")).length).toBeLessThan(100);
  await page.keyboard.press("Home");
  expect(await texts('[aria-selected="true"] .number')).toEqual(["1"]);
});

inBrowser("a deadlock shows its lanes, its locks and its cycle", async () => {
  const steps = [
    { op: "mkdir", path: "/b" },
    { thread: "A", op: "rename", old: "/b/x", new: "/y" },
    { thread: "B", op: "rmdir", path: "/b" },
  ];
  const target = "mutant:parents-in-argument-order";
  const report = cli("explore", writeTrace(folder, steps), "--target", target, "--out", folder, "--json");
  const { page, texts } = await open(JSON.parse(report.stdout).findings[0].trace);
  expect(await texts(".lanes .chip")).toEqual(["A", "B"]);
  expect(await texts(".locks tbody tr")).toEqual(expect.arrayContaining(["/bAB", "/BA"]));
  expect((await texts(".cycle .lock")).sort()).toEqual(["/", "/b"]);
  await page.keyboard.press("Home");
  expect(await texts(".locks")).toEqual([]);
});

test("a trace cannot make view run a command, and is never replaced", () => {
  const canary = join(folder, "canary");
  const trace = writeTrace(folder, [{ op: "mkdir", path: "/a" }], { recordedOn: `exec:touch ${canary}` });
  expect(cli("view", trace, "--out", `${trace}.html`).status).toBe(0);
  expect(existsSync(canary)).toBe(false);
  expect(readFileSync(`${trace}.html`, "utf8")).toContain("default-src 'none'");
  expect(cli("view", trace, "--out", trace).status).toBe(2);
  expect(readFileSync(trace, "utf8")).toMatch(/^{"vfscheck"/);
});
