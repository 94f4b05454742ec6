import { dirname, join } from "node:path";
import { type Answer, type Call, mountsAgain, type Op } from "../../model/call";
import { causeOf } from "../../traces/input-error";
import { CLIMBING_CALLS, INSIDE_ONLY } from "../agent/inside-only";
import { CANNOT_CONFINE, type Confinement, HAS_SYSTEM_CALLS } from "../agent/launch";
import { DENSE_MAX, limitRestrictions, offsetNamedBy, unlessOutOfDescriptors } from "../agent/limits";
import type { MountFacts } from "../agent/mount-facts";
import { asRootsOwn, settlePrivileges } from "../agent/privileges";
import { processRestrictions } from "../agent/process-restrictions";
import { Offer, type Restriction } from "../agent/restrictions";
import { Adapter } from "./adapter";
import { flush, holdBack, refuse } from "./channel";
import { ModuleClock } from "./clock";
import { Dialect } from "./dialect";
import { answerFor } from "./errors";
import { promisesOf, raceCalls } from "./in-flight";
import { type Foreign, type Loaded, loadModule } from "./load";
import { methodsOf, viaOf } from "./offer";
import { probeDialect, probeTimes, probeTransfers } from "./probes";
import { diskFolder, emptyOnDisk, MARKER, namesOnDisk, ownRoot, type Root, subfolder } from "./roots";
import { serve } from "./serve";
import { settled, takeStray, watchForStrays } from "./strays";

// The child process behind `module:`.

const [confinement, scratch, spec, threads] = process.argv.slice(2) as [Confinement, string, string, string];
const hasNamespace = confinement.endsWith("namespace");
const privileges = settlePrivileges();

/** A Date holds whole milliseconds. */
const DATE_GRANULARITY = 1_000_000;

watchForStrays((why) => refuse(`The module ${spec} cannot be used: it ${why}.`));

async function seesTheDisk(adapter: Adapter): Promise<boolean> {
  const path = join(scratch, MARKER);
  const looks = [await adapter.answer({ op: "stat", path }), await adapter.answer({ op: "readdir", path })];
  return looks.some(({ ok }) => ok !== undefined && !Object(ok).misshapen);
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
  const jail = confine(() => Jail.around(confinement, scratch));
  return {
    clear: async () => true,
    async enter() {
      jail.reset();
      // Node remembers the working directory until it changes it itself.
      process.chdir("/");
    },
    place: (call) => call,
    dispose: () => jail.dispose(),
  };
}

interface Placement {
  root: Root;
  onDisk: boolean;
  /** What is left out because the trace's root is only a folder. */
  leftOut?: string;
  mount?: MountFacts;
}

async function chooseRoot(loaded: Loaded, adapter: Adapter): Promise<Placement> {
  if (loaded.isInMemory) return { root: ownRoot(loaded), onDisk: false };
  if (await seesTheDisk(adapter)) {
    const askMount = HAS_SYSTEM_CALLS ? (await import("../agent/mount-facts.js")).askMount : undefined;
    const isRestricted = confinement === "paths";
    const root = isRestricted ? diskFolder(scratch) : await jailed();
    return {
      root,
      onDisk: true,
      leftOut: isRestricted ? INSIDE_ONLY : undefined,
      mount: askMount?.(isRestricted ? scratch : "."),
    };
  }
  const isEmpty =
    ((await adapter.answer({ op: "readdir", path: "/" })).ok as string[] | undefined)?.length === 0;
  if (isEmpty && hasNamespace) return { root: ownRoot(loaded), onDisk: false };
  const leftOut = isEmpty ? INSIDE_ONLY : `${CLIMBING_CALLS} (the module's root is not empty)`;
  return { root: subfolder(loaded, scratch), onDisk: false, leftOut };
}

/** Any module but those known to work in memory may pass its calls on to the kernel. */
function restrictionsOn({ isInMemory }: Loaded, { leftOut, mount }: Placement): Restriction[] {
  const actsAsRoot = isInMemory && privileges.uid === 0 && privileges.gid === 0;
  return [
    ...(leftOut ? [{ what: leftOut }] : []),
    ...(actsAsRoot ? [] : processRestrictions(privileges)),
    ...(mount?.restrictions ?? []),
    ...(isInMemory ? [] : limitRestrictions(privileges)),
  ];
}

async function answerCall(
  adapter: Adapter,
  root: Root,
  offer: Offer,
  clock: ModuleClock,
  asked: Call,
): Promise<Answer> {
  const call = root.place(asked);
  if (!call) return { skip: "it might leave the scratch folder" };
  const isHuge = offsetNamedBy(call) > DENSE_MAX;
  const skip = isHuge ? "holes might fill the disk" : offer.objection(call);
  if (skip) return { skip };
  if (call.op === "tick") return (clock.tick(), { ok: true });
  clock.step();
  return asRootsOwn(unlessOutOfDescriptors(await adapter.answer(call)), privileges);
}

async function main(): Promise<void> {
  if (hasNamespace) {
    const { freezeAllBut } = await import("../agent/confine.js");
    confine(() => freezeAllBut(scratch));
  }
  process.umask(0);
  emptyOnDisk(scratch, [MARKER]);
  const clock = await ModuleClock.install();
  const loaded = await loadModule(process.cwd(), spec);
  const ownFiles = namesOnDisk(scratch);
  const dialect = new Dialect();
  const newAdapter = async (): Promise<Adapter> =>
    new Adapter(Number(threads) > 0 ? promisesOf(await loaded.obtain()) : await loaded.obtain(), dialect);
  let adapter = await newAdapter();
  const placement = await chooseRoot(loaded, adapter);
  const { root, onDisk, leftOut, mount } = placement;

  let isUsed = false;
  const reset = async (): Promise<Answer> => {
    await adapter.closeAll();
    clock.lead = 0;
    if (isUsed && !(await root.clear(adapter)))
      return { skip: "the last trace's files could not be removed" };
    // Each instance may have made a temporary folder of its own.
    if (isUsed && loaded.isFactory && !onDisk && !loaded.isInMemory) emptyOnDisk(scratch, ownFiles);
    if (isUsed && loaded.isFactory) adapter = await newAdapter();
    isUsed = true;
    await root.enter(adapter);
    await adapter.adoptRoot((root.place({ op: "stat", path: "/" }) as Call<"stat">).path);
    await takeStray();
    return { ok: true };
  };

  await reset();
  const probe = (call: Call): Promise<Answer> => settled(adapter.answer(root.place(call)!));
  const lacks = [...(await probeDialect(adapter.api, probe)), ...(await probeTimes(clock, probe))];
  const broken = await probeTransfers(probe);
  const via = viaOf(adapter.api);
  const reopenerFor = (op: "restart" | "crash"): (() => Promise<Foreign>) | undefined =>
    loaded.reopener?.(op, adapter.api.fs);
  const offer = new Offer(
    [...(Object.keys(via) as Op[]), "tick", ...(["restart", "crash"] as const).filter(reopenerFor)],
    ["patterns", "times"],
    [...restrictionsOn(loaded, placement), ...lacks],
  );
  const setup = {
    protected: onDisk ? privileges.protections : undefined,
    capabilities: { ...mount?.capabilities, timeGranularity: DATE_GRANULARITY },
  };
  holdBack({
    vfscheck: 1,
    name: spec,
    ...offer.about,
    ...setup,
    via,
    broken,
    methods: methodsOf(adapter.api),
  });
  await flush();

  const reopen = async ({ op }: Call<"restart" | "crash">): Promise<Answer> => {
    await adapter.closeAll();
    try {
      adapter = adapter.movedTo(await reopenerFor(op)!());
      return { ok: true };
    } catch (error) {
      return answerFor(error, false);
    }
  };
  const make = (call: Call): Promise<Answer> =>
    mountsAgain(call) ? reopen(call) : answerCall(adapter, root, offer, clock, call);
  await serve(
    dialect,
    () => (offer.reset(), reset()),
    (request) =>
      request.op !== "race"
        ? make(request)
        : adapter.isSync
          ? Promise.resolve({ skip: "its calls are synchronous" })
          : raceCalls(request, make),
  );
  await adapter.closeAll();
  if (!onDisk) await root.clear(adapter, true);
  root.dispose();
  if (!onDisk || leftOut) emptyOnDisk(scratch);
}

/** The first line of an error, and the line of the module's own code that threw it. */
function describe(error: unknown): string {
  const { message = String(error), stack } = Object(error) as Error;
  const place = /^\s+at (?:.*\()?(?!node:)(\S+:\d+):\d+\)?$/m.exec(String(stack))?.[1];
  const isOwn = place !== undefined && !place.startsWith(dirname(__dirname));
  return `${String(message).split("\n")[0]}${isOwn ? ` (at ${place})` : ""}`;
}

main().then(
  () => process.exit(0),
  (error) => refuse(`The module ${spec} cannot be used: ${describe(error)}.`),
);
