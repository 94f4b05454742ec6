import { isDeepStrictEqual } from "node:util";
import type { Answer, Call, Stat } from "../../model/call";
import type { Expectation } from "../../model/expectation";
import { Model } from "../../model/model";
import { PROFILES } from "../../model/profiles";
import { exists, isDir, type Node } from "../../model/state";
import { formatMode, parseMode } from "../../model/text";
import { type Walk, WALK_RULES } from "../../model/walk";
import { climbsOut, pathsOf } from "../climbing";
import { JsonFault } from "../json";
import { parseStep } from "../read";
import { Dropped } from "./arguments";
import { CONTRADICTED, MADE_UP, type Remarks, UNCHECKED } from "./remarks";
import { pathOf } from "./root";

const OF_THE_USER = ["EACCES", "EPERM"];
const OF_THE_MACHINE =
  /^E(NOSPC|DQUOT|IO|INTR|AGAIN|[MN]FILE|NOMEM|FAULT|ROFS|OPNOTSUPP|NOSYS|XDEV|BUSY|TXTBSY|RANGE|FBIG|MLINK)$/;
const PRESENT_BEFORE = "it depends on what was there before the log began";
const SPARE_LABEL = 0;

/** Writes steps while the model follows them, to tell which recorded results a replay can be held to. */
export class Recorder {
  readonly model = new Model({ subject: "fs", profile: PROFILES.linux, setup: {}, partial: true });
  /** Why an object's content or attributes are not fully known. */
  readonly doubts = new WeakMap<Node, string>();
  /** Files with the right size, but with data that the log did not show. */
  readonly madeUpContent = new WeakSet<Node>();
  /** Symlinks whose absolute target lies outside the root. */
  readonly exits = new WeakSet<Node>();
  /** Why any result may now differ from the model's. */
  generalDoubt: string | undefined;
  /** The call being recorded ran at the same time as another. */
  overlaps = false;
  /** For each directory that may hold more than the log has shown, the names that it has shown. */
  private readonly shown = new WeakMap<Node, Set<string>>();
  /** Objects of unknown type, which are files until something shows otherwise. */
  private readonly guesses = new WeakSet<Node>();

  constructor(
    private readonly remarks: Remarks,
    private readonly isUmaskKnown: boolean,
    private readonly emit: (call: Call, expected: Answer | undefined) => void,
  ) {
    this.markIncomplete(this.model.world.root);
  }

  /** Adds a step that the log does not have, or whose result it does not show. */
  add(call: Call): void {
    this.model.perform(this.model.expect(call));
    this.emit(call, undefined);
  }

  /** Adds a call of the log, and gives the object that it reached. `ok: true` stands for any success. */
  record(call: Call, recorded: Answer, hint: Partial<Stat> = {}): Node {
    try {
      parseStep({ ...call, err: recorded.err }, "fs");
    } catch (error) {
      throw error instanceof JsonFault
        ? new Dropped("an argument or error is beyond the trace format")
        : error;
    }
    const expectation = this.explain(call, recorded, hint);
    const { at, to } = expectation.facts;
    const walks = [at, to].filter(Boolean);
    const isAllowed = recorded.err
      ? expectation.errnos.includes(recorded.err)
      : expectation.success !== undefined;
    if (!isAllowed) {
      const excuse = this.excuse(recorded, walks);
      if (excuse) throw new Dropped(excuse);
      this.remarks.add(CONTRADICTED, expectation.rule.id);
    }
    for (const { dir, name } of walks) this.shown.get(dir)?.add(name);

    let expected: Answer | undefined = recorded;
    if (isAllowed && !recorded.err) {
      const { ok } = this.model.perform(expectation);
      expected = this.trusted(call, recorded, { ok }, at?.node);
    }
    this.emit(call, expected);
    return call.op === "open" ? (this.model.world.files.get(call.fd)?.node ?? at.node) : at?.node;
  }

  /** Something came or went at this path in a way that no step can express. */
  forget(path: string): void {
    const { dir, name, node, fault } = this.model.expect({ op: "unlink", path }).facts.at;
    if (fault) return;
    const pending = exists(node) ? [node] : [];
    const removals: Call[] = exists(node) ? [{ op: isDir(node) ? "rmdir" : "unlink", path }] : [];
    for (const parent of pending) {
      for (const [name, child] of parent.entries) {
        pending.push(child);
        removals.push({ op: isDir(child) ? "rmdir" : "unlink", path: `${pathOf(parent)}/${name}` });
      }
    }
    for (const gone of pending) this.doubts.set(gone, "it has a name outside the root");
    for (const removal of removals.reverse()) this.add(removal);
    if (!this.shown.has(dir)) this.markIncomplete(dir);
    this.shown.get(dir)!.delete(name);
  }

  private get doubtOfAll(): string | undefined {
    return this.overlaps ? "it ran at the same time as another call" : this.generalDoubt;
  }

  private markIncomplete(dir: Node): void {
    this.shown.set(dir, new Set(dir.entries.keys()));
    this.doubts.set(dir, PRESENT_BEFORE);
  }

  /** What the model expects, once it has whatever the result shows to have been there all along. */
  private explain(call: Call, recorded: Answer, hint: Partial<Stat>): Expectation {
    const { world } = this.model;
    for (;;) {
      const expectation = this.model.expect(call);
      const { at, to } = expectation.facts;
      const followed = [at, to].flatMap((walk) => walk?.symlinks ?? []);
      if (
        followed.some((link) => this.exits.has(link)) ||
        (followed.length > 0 && pathsOf(call).some((path) => climbsOut(world, path)))
      )
        throw new Dropped("a symlink leads out of the root");
      if (expectation.unspecified) throw new Dropped(`never replayed (${expectation.rule.id})`);
      const isTaken = recorded.err === "EEXIST";
      if (recorded.err && !isTaken) return expectation;
      const creates = /^(mk|symlink)/.test(call.op) || (call.op === "open" && call.flags!.includes("CREAT"));
      const leaf = { type: /^(mk|rm|read)dir$/.test(call.op) ? ("dir" as const) : undefined, ...hint };
      if (call.op === "readlink") leaf.type = "symlink";
      const target = call.op === "readlink" && recorded.ok !== true ? String(recorded.ok) : undefined;
      const supplied =
        (pathsOf(call).length > 0 && this.supply(at, !creates || isTaken, leaf, target)) ||
        (to && this.supply(to, isTaken, {}));
      if (!supplied) return expectation;
    }
  }

  /** Makes the first object that the walk lacks, if it can have been there before. */
  private supply(walk: Walk, needsLast: boolean, leaf: Partial<Stat>, target?: string): boolean {
    if (
      walk.symlinks.length > 0 ||
      (walk.fault && ![WALK_RULES.missing, WALK_RULES.notDirectory, WALK_RULES.slash].includes(walk.fault))
    )
      return false;
    const names = walk.path.split("/").filter(Boolean);
    let dir = this.model.world.root;
    for (const [i, name] of names.entries()) {
      const isLast = i === names.length - 1;
      const node = name === "." ? dir : name === ".." ? dir.parent : dir.entries.get(name);
      const { type, mode, size }: Partial<Stat> = isLast && !walk.slash ? leaf : { type: "dir" };
      const isWrongGuess = node && this.guesses.has(node) && (type === "dir" || target !== undefined);
      if (node && !isWrongGuess) {
        dir = node;
        continue;
      }
      if (!node && ((isLast && !needsLast) || this.shown.get(dir)?.has(name) !== false)) return false;
      const path = `${pathOf(dir)}/${name}`.replace("//", "/");
      if (type === "symlink" && target === undefined) throw new Dropped(PRESENT_BEFORE);
      if (node) this.add({ op: "unlink", path });
      if (type === "dir") this.add({ op: "mkdir", path });
      else if (type === "symlink") this.add({ op: "symlink", target: target!, path });
      else {
        this.add({ op: "open", path, flags: ["WRONLY", "CREAT"], fd: SPARE_LABEL });
        this.add({ op: "close", fd: SPARE_LABEL });
        if (size) this.add({ op: "truncate", path, size });
      }
      this.shown.get(dir)?.add(name);
      const made = dir.entries.get(name);
      if (!made) return false;
      if (mode && type !== "symlink" && mode !== formatMode(made.mode)) this.add({ op: "chmod", path, mode });
      if (type === "dir") this.markIncomplete(made);
      if (type === "symlink") this.exits.add(made);
      if (!type) this.guesses.add(made);
      this.doubts.set(made, PRESENT_BEFORE);
      if (!node) this.remarks.add(MADE_UP, "objects that were there before the log began");
      return true;
    }
    return false;
  }

  private excuse({ err = "" }: Answer, walks: Walk[]): string | undefined {
    if (OF_THE_USER.includes(err)) return "refused to the traced user, and a trace runs as root";
    if (OF_THE_MACHINE.test(err)) return `${err} depends on the machine`;
    const isUnknown = ({ node, dir, name, fault }: Walk): boolean =>
      exists(node)
        ? this.doubts.has(node)
        : fault
          ? this.doubts.has(dir) && !this.shown.get(dir)?.has(name)
          : this.shown.get(dir)?.has(name) === false;
    const unknown = walks.find(isUnknown);
    return unknown ? (this.doubts.get(unknown.node) ?? PRESENT_BEFORE) : this.doubtOfAll;
  }

  /** The recorded result, less what differs from the model's for a known reason. */
  private trusted(call: Call, recorded: Answer, right: Answer, node: Node | undefined): Answer | undefined {
    if (recorded.ok === true && right.ok !== true) {
      if (call.op.endsWith("stat")) return { ok: {} as Stat };
      const reason =
        call.op === "readdir"
          ? "a directory's names are not taken from the log"
          : "the log cuts it off (try strace -s 65536)";
      return void this.remarks.add(UNCHECKED, reason);
    }
    const isMadeUp = call.op === "read" && this.madeUpContent.has(node!);
    const doubt = isMadeUp ? "the data was made up" : ((node && this.doubts.get(node)) ?? this.doubtOfAll);
    const keeps = (reason: string | undefined): boolean => {
      this.remarks.add(reason ? UNCHECKED : CONTRADICTED, reason ?? `the result of ${call.op}`);
      return reason === undefined;
    };
    if (!call.op.endsWith("stat"))
      return isDeepStrictEqual(recorded.ok, right.ok) || keeps(doubt) ? recorded : undefined;

    const model = right.ok as Stat;
    const fields = Object.entries(recorded.ok!).filter(([field, value]) => {
      if (value === model[field as keyof Stat]) return true;
      if (field !== "mode") return keeps(doubt);
      const isSetIdOnly = ((parseMode(value) ^ parseMode(model.mode)) & 0o1777) === 0;
      if (isSetIdOnly) return keeps("set-id bits depend on the user and on the root's own mode");
      return keeps(doubt ?? (this.isUmaskKnown ? undefined : "the umask is not known"));
    });
    return { ok: Object.fromEntries(fields) as unknown as Stat };
  }
}
