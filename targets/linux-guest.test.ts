import { existsSync } from "node:fs";
import { join } from "node:path";
import { check } from "..";
import { onPath, ROOT, scratchFolders, testUnless } from "../test/cli";

const scratch = scratchFolders();
const guest = join(ROOT, "examples/linux-guest");

function obstacle() {
  if (!onPath("qemu-system-x86_64")) return "QEMU is not installed";
  return existsSync(join(guest, "build")) ? undefined : "examples/linux-guest/build.sh has not been run";
}

testUnless(obstacle())("a real Linux's registry conforms", async () => {
  const report = await check({
    target: `exec:"${join(guest, "run.sh")}"`,
    subject: "chrdev",
    runs: 40,
    timeout: 30,
    out: scratch(),
  });
  expect(report).toMatchObject({ passed: true, findings: [] });
});
