import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Answer, Call } from "../../model/call";
import { causeOf } from "../../traces/input-error";
import { refuse, reply, type Request, requests } from "../agent/channel";
import { INSIDE_ONLY } from "../agent/inside-only";
import { CANNOT_CONFINE, type Confinement, HAS_SYSTEM_CALLS } from "../agent/launch";
import { limitRestrictions, offsetNamedBy, unlessOutOfDescriptors } from "../agent/limits";
import type { MountFacts } from "../agent/mount-facts";
import { asRootsOwn, settlePrivileges } from "../agent/privileges";
import { processRestrictions } from "../agent/process-restrictions";
import { Offer, type Restriction } from "../agent/restrictions";
import type { RaceRequest } from "../dir/racing";
import { Adapter } from "./adapter";
import { promisesOf, raceCalls } from "./in-flight";
import { type Loaded, loadModule } from "./load";
import { diskFolder, emptyOnDisk, ownRoot, type Root, subfolder } from "./roots";

// The child process behind `module:`.

const [confinement, scratch, spec, threads] = process.argv.slice(2) as [Confinement, string, string, string];
const hasNamespace = confinement.endsWith("namespace");
const privileges = settlePrivileges();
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

/** Gives way to the next confinement if this step of the present one fails. */
function confine<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    return refuse(`${CANNOT_CONFINE}: ${causeOf(error)}.`);
  }
}

/** The same jail as for `dir:`, so that the module's `/` is the trace's root. */
async function jailed(): Promise<Root> {
  const { Jail } = await import("../dir/jail.js");
  const jail = confine(() => new Jail(confinement, scratch));
  return {
    clear: async () => true,
    enter: async () => jail.reset(),
    place: (call) => call,
    dispose: () => jail.dispose(),
  };
}

interface Placement {
  root: Root;
  onDisk: boolean;
  isRestricted: boolean;
  mount?: MountFacts;
}

async function chooseRoot(loaded: Loaded, adapter: Adapter): Promise<Placement> {
  if (loaded.isInMemory) return { root: ownRoot(loaded, true), onDisk: false, isRestricted: false };
  if (await seesTheDisk(adapter)) {
    const askMount = HAS_SYSTEM_CALLS ? (await import("../agent/mount-facts.js")).askMount : undefined;
    const isRestricted = confinement === "paths";
    const root = isRestricted ? diskFolder(scratch) : await jailed();
    return { root, onDisk: true, isRestricted, mount: askMount?.(isRestricted ? scratch : ".") };
  }
  const isEmpty =
    ((await adapter.answer({ op: "readdir", path: "/" })).ok as string[] | undefined)?.length === 0;
  return {
    root: isEmpty ? ownRoot(loaded, hasNamespace) : subfolder(),
    onDisk: false,
    isRestricted: !isEmpty || !hasNamespace,
  };
}

/** Any module but those known to work in memory may pass its calls on to the kernel. */
function restrictionsOn({ isInMemory }: Loaded, { isRestricted, mount }: Placement): Restriction[] {
  const actsAsRoot = isInMemory && privileges.uid === 0 && privileges.gid === 0;
  return [
    ...(isRestricted ? [{ what: INSIDE_ONLY }] : []),
    ...(actsAsRoot ? [] : processRestrictions(privileges)),
    ...(mount?.restrictions ?? []),
    ...(isInMemory ? [] : limitRestrictions(privileges)),
  ];
}

async function answerCall(adapter: Adapter, root: Root, offer: Offer, asked: Call): Promise<Answer> {
  const call = root.place(asked);
  if (!call) return { skip: "it might leave the scratch folder" };
  const isHuge = offsetNamedBy(call) > SIZE_MAX;
  const skip = isHuge ? "holes might fill the disk" : offer.objection(call);
  if (skip) return { skip };
  return asRootsOwn(unlessOutOfDescriptors(await adapter.answer(call)), privileges);
}

/** Answers a call, or a race of calls, unless it never settles or leaves trouble behind. */
async function answerRequest(
  request: Call | RaceRequest,
  { isSync }: Adapter,
  make: (call: Call) => Promise<Answer>,
): Promise<Answer> {
  if (request.op === "race" && isSync) return { skip: "its calls are synchronous" };
  const answering = request.op === "race" ? raceCalls(request, make) : make(request);
  const answer = await new Promise<Answer>((resolve) => void answering.then((abandonCall = resolve)));
  await nextTurn();
  const crash = stray;
  stray = undefined;
  return crash ? { crash } : answer;
}

async function main(): Promise<void> {
  if (hasNamespace) {
    const { freezeAllBut } = await import("../agent/confine.js");
    confine(() => freezeAllBut(scratch));
  }
  process.umask(0);
  emptyOnDisk(scratch);
  const loaded = await loadModule(process.cwd(), spec);
  const ownFiles = readdirSync(scratch);
  const newAdapter = async (): Promise<Adapter> =>
    new Adapter(Number(threads) > 0 ? promisesOf(await loaded.obtain()) : await loaded.obtain());
  let adapter = await newAdapter();
  const placement = await chooseRoot(loaded, adapter);
  const { root, onDisk, isRestricted, mount } = placement;
  const offer = new Offer(adapter.ops, ["patterns"], restrictionsOn(loaded, placement));
  const setup = onDisk && { protected: privileges.protections, capabilities: mount?.capabilities };
  reply([{ vfscheck: 1, name: spec, ...offer.about, ...setup }]);

  let isUsed = false;
  const reset = async (): Promise<Answer> => {
    await adapter.closeAll();
    if (isUsed && !(await root.clear(adapter)))
      return { skip: "the last trace's files could not be removed" };
    // Each instance may have made a temporary folder of its own.
    if (isUsed && loaded.isFactory && !onDisk) emptyOnDisk(scratch, ownFiles);
    if (isUsed && loaded.isFactory) adapter = await newAdapter();
    isUsed = true;
    offer.reset();
    await root.enter(adapter);
    await adapter.adoptRoot((root.place({ op: "stat", path: "/" }) as Call<"stat">).path);
    await nextTurn();
    stray = undefined;
    return { ok: true };
  };

  let hasCrashed = false;
  for (const batch of requests<Request | RaceRequest>()) {
    for (const request of batch) {
      const answer: Answer =
        request.op === "reset"
          ? await reset()
          : hasCrashed
            ? { skip: "an earlier call crashed" }
            : await answerRequest(request, adapter, (call) => answerCall(adapter, root, offer, call));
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
