// An exec: target over the implementation, with the faults that its arguments name.
const { writeSync } = require("node:fs");
const { createInterface } = require("node:readline");
const { Kernel } = require("../../dist/impl/kernel");

const has = (fault) => process.argv.includes(fault);
const say = (line) => process.stdout.write(`${typeof line === "string" ? line : JSON.stringify(line)}\n`);
const ops = ["mkdir", "rmdir", "open", "close", "rename", "link", "unlink", "symlink", "lstat", "readdir"];
let kernel;
let isHung = false;

function answer(call) {
  if (call.op === "reset") {
    kernel = new Kernel();
    return { ok: true };
  }
  if (!ops.includes(call.op) || call.times || call.flags?.includes("TMPFILE"))
    return "this was never asked for";
  if (has("skip-all") || (has("skip-flags") && call.op === "rename" && call.flags)) return { skip: "no" };
  const result = kernel.call(call);
  if (call.op === "rmdir" && result.err === "ENOTEMPTY") {
    if (has("crash")) process.exit(7);
    if (has("garbage")) return "debug: removing";
    if (has("half-line")) process.exit(writeSync(1, '{"err":"ENOT') && 0);
    isHung = has("hang");
    if (has("errno")) return { err: "EEXIST" };
  }
  return has("link") && call.op === "link" && result.err === "EPERM" ? { err: "EISDIR" } : result;
}

say({ vfscheck: 1, name: "test agent", ops });
createInterface({ input: process.stdin }).on("line", (line) => {
  const reply = isHung || answer(JSON.parse(line));
  if (!isHung) say(reply);
});
