import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Answer, Call, Op } from "../../model/call";
import { causeOf } from "../../traces/input-error";
import { refuse, reply, requests } from "../agent/channel";
import {
  asRootsOwn,
  INSIDE_ONLY,
  needsNoPrivilege,
  NO_SET_ID,
  OWNER_ONLY,
  setsIdBits,
} from "../agent/inside-only";
import { CANNOT_CONFINE, type Confinement } from "../agent/launch";
import { Adapter } from "./adapter";
import { type Loaded, loadModule } from "./load";
import { diskFolder, emptyOnDisk, ownRoot, type Root, subfolder } from "./roots";

// The child process behind `module:`.

const [confinement, scratch, spec] = process.argv.slice(2) as [Confinement, string, string];
const hasNamespace = confinement.endsWith("namespace");
const isRoot = (process.geteuid?.() ?? 0) === 0;
/** The most that one call may add to a file, since a module may have no holes. */
const SIZE_MAX = 64 * 1024 * 1024;

/** Trouble that a call left behind, rather than returned. */
let stray: string | undefined;
let abandonCall: ((answer: Answer) => void) | undefined;
process.on(
  "unhandledRejection",
  (reason) => (stray ??= `left a rejection unhandled: ${causeOf(reason).slice(0, 200)}`),
);
process.on(
  "uncaughtException",
  (error) => (stray ??= `threw outside any call: ${causeOf(error).slice(0, 200)}`),
);
process.on("beforeExit", () => abandonCall?.({ crash: "returned a promise that never settles" }));

async function seesTheDisk(adapter: Adapter): Promise<boolean> {
  const path = join(scratch, randomUUID());
  mkdirSync(path);
  const looks = [await adapter.answer({ op: "stat", path }), await adapter.answer({ op: "readdir", path })];
  rmdirSync(path);
  return looks.some(({ ok }) => ok !== undefined);
}

/** The same jail as for `dir:`, so that the module's `/` is the trace's root. */
async function jailed(): Promise<Root> {
  const { Jail } = await import("../dir/jail.js");
  const jail = new Jail(confinement, scratch);
  return {
    clear: async () => true,
    enter: async () => jail.reset(),
    place: (call) => call,
    dispose: () => jail.dispose(),
  };
}

async function chooseRoot(
  loaded: Loaded,
  adapter: Adapter,
): Promise<{ root: Root; onDisk: boolean; isRestricted: boolean }> {
  if (loaded.isInMemory) return { root: ownRoot(loaded, true), onDisk: false, isRestricted: false };
  if (await seesTheDisk(adapter)) {
    const isRestricted = confinement === "paths";
    return { root: isRestricted ? diskFolder(scratch) : await jailed(), onDisk: true, isRestricted };
  }
  const isEmpty =
    ((await adapter.answer({ op: "readdir", path: "/" })).ok as string[] | undefined)?.length === 0;
  return {
    root: isEmpty ? ownRoot(loaded, hasNamespace) : subfolder(),
    onDisk: false,
    isRestricted: !isEmpty || !hasNamespace,
  };
}

async function answerCall(
  adapter: Adapter,
  root: Root,
  asked: Call,
  lacksRealRoot: boolean,
): Promise<Answer> {
  const call = root.place(asked);
  if (!call) return { skip: "it might leave the scratch folder" };
  if ((!isRoot && !needsNoPrivilege(call)) || (lacksRealRoot && setsIdBits(call)))
    return { skip: "it needs root" };
  if (call.op === "truncate" && call.size > SIZE_MAX) return { skip: "holes might fill the disk" };
  const answer = await new Promise<Answer>(
    (resolve) => void adapter.answer(call).then((abandonCall = resolve)),
  );
  await nextTurn();
  const crash = stray;
  stray = undefined;
  return crash ? { crash } : asRootsOwn(answer);
}

async function main(): Promise<void> {
  if (hasNamespace) {
    const { freezeAllBut } = await import("../agent/confine.js");
    try {
      freezeAllBut(scratch);
    } catch (error) {
      refuse(`${CANNOT_CONFINE}: ${causeOf(error)}.`);
    }
  }
  process.umask(0);
  emptyOnDisk(scratch);
  const loaded = await loadModule(process.cwd(), spec);
  const ownFiles = readdirSync(scratch);
  let adapter = new Adapter(await loaded.obtain());
  const { root, onDisk, isRestricted } = await chooseRoot(loaded, adapter);

  const lacksRealRoot = confinement === "user-namespace" && !loaded.isInMemory;
  const lacksChown = !isRoot || lacksRealRoot;
  const ops = adapter.ops.filter((op: Op) => !(op === "chown" && lacksChown));
  const leftOut = [
    ...(isRestricted ? [INSIDE_ONLY] : []),
    ...(!isRoot ? [OWNER_ONLY] : lacksRealRoot ? ["chown (it needs real root)", NO_SET_ID] : []),
  ];
  reply([{ vfscheck: 1, name: spec, ops, leftOut }]);

  let isUsed = false;
  const reset = async (): Promise<Answer> => {
    await adapter.closeAll();
    if (isUsed && !(await root.clear(adapter)))
      return { skip: "the last trace's files could not be removed" };
    // Each instance may have made a temporary folder of its own.
    if (isUsed && loaded.isFactory && !onDisk) emptyOnDisk(scratch, ownFiles);
    if (isUsed && loaded.isFactory) adapter = new Adapter(await loaded.obtain());
    isUsed = true;
    await root.enter(adapter);
    await adapter.adoptRoot((root.place({ op: "stat", path: "/" }) as Call<"stat">).path);
    await nextTurn();
    stray = undefined;
    return { ok: true };
  };

  let hasCrashed = false;
  for (const batch of requests()) {
    for (const request of batch) {
      const answer: Answer =
        request.op === "reset"
          ? await reset()
          : hasCrashed
            ? { skip: "an earlier call crashed" }
            : await answerCall(adapter, root, request, lacksRealRoot);
      hasCrashed =
        request.op === "reset" ? answer.ok === undefined : hasCrashed || answer.crash !== undefined;
      reply([answer]);
    }
  }
  await adapter.closeAll();
  if (!onDisk) await root.clear(adapter);
  root.dispose();
  if (!onDisk || isRestricted) emptyOnDisk(scratch);
}

main().then(
  () => process.exit(0),
  (error) => refuse(`The module ${spec} cannot be used: ${causeOf(error).split("\n")[0]}.`),
);
