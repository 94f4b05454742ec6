import { spawn } from "node:child_process";

/**
 * Waits for its input to end, which happens however this process dies. The group then has its time
 * to clean up and go. It is watched meanwhile, so that a number that has been freed is never signalled.
 */
const SCRIPT = `trap '' INT TERM HUP QUIT; read -r released && exit
left=$1; while [ $((left -= 200)) -ge 0 ]; do kill -s 0 -- "-$0" || exit; sleep 0.2; done; kill -s KILL -- "-$0"`;

/** Makes sure that a process group does not outlive this process. Call the result once the group has gone. */
export function reapWithUs(group: number, milliseconds: number): () => void {
  if (process.platform === "win32") return () => undefined;
  const reaper = spawn("/bin/sh", ["-c", SCRIPT, String(group), String(milliseconds)], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  // Without it, only a process that is killed outright can leave a child behind.
  reaper.on("error", () => undefined).unref();
  reaper.stdin?.on("error", () => undefined);
  return () => void reaper.stdin?.end("released\n");
}
