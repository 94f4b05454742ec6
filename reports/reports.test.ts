import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runReplay } from "../commands/replay";
import { ROOT, scratchFolders, writeTrace } from "../test/cli";
import { renderJunit } from "./junit";
import { renderMarkdown } from "./markdown";
import { ruleReference } from "./rule-reference";
import { renderText } from "./text";

const scratch = scratchFolders();
const NAME = '<b>&"]]>\n# x|`\x1b[2J\uffff';

async function hostileReport() {
  const trace = writeTrace(scratch(), [
    { op: "mkdir", path: `/${NAME}` },
    { op: "rmdir", path: `/${NAME}`, err: "EIO" },
  ]);
  const report = await runReplay([trace], {});
  return { ...report, target: NAME, notes: [NAME], rules: { ...report.rules, "link.frozen": 0 } };
}

test("names stay text in every report", async () => {
  const report = await hostileReport();
  for (const text of [renderText(report), renderJunit(report), renderMarkdown(report)])
    expect([...text].filter((char) => "\x1b\uffff".includes(char))).toEqual([]);
  expect(renderJunit(report)).toContain("&lt;b&gt;&amp;");
  expect(renderJunit(report)).not.toMatch(/<b>|]]>/);
  const outsideCode = renderMarkdown(report)
    .split("\n")
    .filter((line) => !line.startsWith("    "));
  expect(outsideCode.filter((line) => /<b>|^# x|x\|/.test(line))).toEqual([]);
});

test("each rule is passed, failed or not exercised", async () => {
  const report = await hostileReport();
  expect(renderMarkdown(report)).toMatch(
    /rmdir.removes \| failed[^]*link.frozen \| not exercised[^]*mkdir.creates \| passed/,
  );
  expect(renderJunit(report)).toMatch(/<testsuite [^>]*tests="5" failures="1" errors="0" skipped="1"/);
});

test("docs/rules.md is what `npm run docs` writes", () => {
  expect(readFileSync(join(ROOT, "docs/rules.md"), "utf8")).toBe(ruleReference());
});
