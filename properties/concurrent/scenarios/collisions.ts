import { posix } from "node:path";
import { pathsOf } from "../../../model/arguments";
import type { Call, Op } from "../../../model/call";
import { Model } from "../../../model/model";
import type { Start } from "../../../targets/target";
import type { Step } from "../../../traces/trace";
import { callsOn, OPEN_FD, setupFor, SMALL_TREE } from "./calls";
import { racing, withOwnLabels } from "./notation";

// Scenarios for a module: a few calls that are drawn to meet. A module may be slow, so the runs take
// the kinds of call and the ways to meet in turn, and the first few dozen already hold each of them.

/** `readdir` and `read` never race: POSIX lets a listing see part of a change, and Linux lets a read. */
const CHANGES: Op[] = [
  "rename",
  "link",
  "unlink",
  "rmdir",
  "mkdir",
  "open",
  "symlink",
  "truncate",
  "chmod",
  "write",
];
const LOOKS: Op[] = ["stat", "lstat"];

/**
 * How a thread meets the leading call: it makes the same call, looks at its names, makes a call
 * whose result or the leader's depends on their order, or changes something else in the same place.
 */
const WAYS = ["repeats", "watches", "conflicts", "adjoins"] as const;
type Way = (typeof WAYS)[number];

const LOOKS_OF_A_WATCHER = 3;
/** How often a thread that has changed something goes on to look. */
const LOOKS_AFTER = 0.3;
/** How often a rename meets one that crosses it, where there is one. Those make the loops and the deadlocks. */
const CROSSES = 0.5;

/** With a vacant name under each of two directories, they can move into each other. */
const TREE = { ...SMALL_TREE, vacant: [...SMALL_TREE.vacant, "/a/b/x"] };
const [FILE] = TREE.files;
const SPARE_FD = OPEN_FD + 100;

const namesOf = (call: Call): string[] => (call.op === "write" ? [FILE] : pathsOf(call));

const anyNames = (a: Call, b: Call, holds: (x: string, y: string) => boolean): boolean =>
  namesOf(a).some((x) => namesOf(b).some((y) => holds(x, y) || holds(y, x)));

const isWithin = (path: string, dir: string): boolean => `${path}/`.startsWith(`${dir}/`);
const isOnOnePath = (a: Call, b: Call): boolean => anyNames(a, b, isWithin);
const isInOneDirectory = (a: Call, b: Call): boolean =>
  anyNames(a, b, (x, y) => posix.dirname(x) === posix.dirname(y));

/** Each moves onto or into what the other moves. */
const cross = (a: Call, b: Call): boolean =>
  a.op === "rename" && b.op === "rename" && isWithin(a.new, b.old) && isWithin(b.new, a.old);

/** `node:fs` has no mknod. */
function withoutMknod(call: Call): Call[] {
  if (call.op !== "mknod") return [call];
  return [
    { op: "open", path: call.path, flags: ["WRONLY", "CREAT"], fd: SPARE_FD },
    { op: "close", fd: SPARE_FD },
  ];
}

/** Renames are of four kinds: of a file or of a directory, to a vacant name or over another. */
const kindOf = (call: Call): string =>
  call.op === "rename"
    ? `rename ${TREE.files.includes(call.old)} ${TREE.vacant.includes(call.new)}`
    : call.op;

/** The calls by kind, so that the many renames do not crowd out the rest. */
const byKind = (calls: Call[]): Call[][] =>
  [...new Set(calls.map(kindOf))].map((kind) => calls.filter((call) => kindOf(call) === kind));

/** Draws scenarios from the calls that a module takes. */
export class Collisions {
  private readonly changes: Call[];
  /** Those that succeed when they come first, by kind. */
  private readonly leads: Call[][];
  private readonly looks: Op[];

  constructor(
    private readonly start: Start,
    private readonly takes: (call: Call) => boolean,
  ) {
    const hasFlags = (call: Call): boolean => call.op === "rename" && call.flags !== undefined;
    this.changes = callsOn(TREE).filter(
      (call) => CHANGES.includes(call.op) && !hasFlags(call) && takes(call),
    );
    this.leads = byKind(this.changes.filter((call) => this.succeedsAfter([], call)));
    this.looks = LOOKS.filter((op) => takes({ op, path: "/" } as Call));
  }

  /** False if the module takes no call that changes anything. */
  get isPossible(): boolean {
    return this.leads.length > 0;
  }

  /** The scenario of one run. `random` gives numbers from 0 up to 1. */
  draw(run: number, threadCount: number, random: () => number): Step[] {
    const pick = <T>(items: readonly T[]): T => items[Math.floor(random() * items.length)];
    const lead = pick(this.leads[run % this.leads.length]);
    const looksAt = (names: string[], count: number): Call[] =>
      this.looks.length > 0
        ? Array.from({ length: count }, () => ({ op: pick(this.looks), path: pick(names) }) as Call)
        : [];
    const making = (call: Call): Call[] => [
      call,
      ...looksAt([...namesOf(call), ...namesOf(lead)], random() < LOOKS_AFTER ? 1 : 0),
    ];
    const meeting = (way: Way): Call[] => {
      // Of two names, it is the new one that must never be missing.
      const watched = [...namesOf(lead), namesOf(lead).at(-1)!];
      if (way === "watches" && this.looks.length > 0) return looksAt(watched, LOOKS_OF_A_WATCHER);
      const rivals = this.changes.filter((call) => this.wayOf(call, lead) === way);
      const crossing = rivals.filter((call) => cross(call, lead));
      const kinds = byKind(crossing.length > 0 && random() < CROSSES ? crossing : rivals);
      return making(kinds.length > 0 ? pick(pick(kinds)) : lead);
    };
    const ways = Array.from({ length: threadCount - 1 }, (_, i) =>
      i === 0 ? WAYS[Math.floor(run / this.leads.length) % WAYS.length] : pick(WAYS),
    );
    return this.scenarioOf([making(lead), ...ways.map(meeting)]);
  }

  private wayOf(call: Call, lead: Call): Way | undefined {
    if (call === lead) return "repeats";
    if (!isOnOnePath(call, lead) && !isInOneDirectory(call, lead)) return undefined;
    const succeedsFirst = this.succeedsAfter([], call);
    if (succeedsFirst !== this.succeedsAfter([lead], call) || !this.succeedsAfter([call], lead))
      return "conflicts";
    return succeedsFirst ? "adjoins" : undefined;
  }

  private succeedsAfter(earlier: Call[], last: Call): boolean {
    const model = new Model(this.start);
    const steps = this.scenarioOf([...earlier, last].map((call) => [call]));
    return steps.map(({ call }) => model.perform(model.expect(call))).at(-1)!.ok !== undefined;
  }

  /** It makes only what lies on the calls' paths. Node.js forbids two writes at once on one file handle, so each writer gets its own. */
  private scenarioOf(drawn: Call[][]): Step[] {
    const handles: Call[] = [];
    const own = (call: Call, thread: number): Call => {
      if (call.op !== "write") return withOwnLabels(call, thread);
      const fd = SPARE_FD + 1 + thread;
      handles.push({ op: "open", path: FILE, flags: ["WRONLY", "APPEND"], fd });
      return { ...call, fd };
    };
    const threads = drawn.map((calls, thread) => calls.map((call) => own(call, thread)));
    const needed = setupFor(TREE, []).filter((made) => drawn.flat().some((call) => isOnOnePath(made, call)));
    return racing([...needed.flatMap(withoutMknod), ...handles].filter(this.takes), ...threads);
  }
}
