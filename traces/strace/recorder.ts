import { isDeepStrictEqual } from "node:util";
import { pathsOf } from "../../model/arguments";
import { type Answer, type Call, isRead, onlyObserves, type Stat } from "../../model/call";
import { type Data, isSameData } from "../../model/data";
import type { Expectation } from "../../model/expectation";
import { has } from "../../model/operation";
import { exists, isNonDir, type Node } from "../../model/state";
import { parseMode } from "../../model/text";
import type { Walk } from "../../model/walk";
import { climbsOut } from "../climbing";
import { JsonFault } from "../json";
import { parseStep } from "../read";
import { Dropped } from "./arguments";
import { type Emit, KnownTree, PRESENT_BEFORE } from "./known-tree";
import { CONTRADICTED, type Remarks, UNCHECKED } from "./remarks";

const OF_THE_USER = ["EACCES", "EPERM"];
const OF_THE_MACHINE =
  /^E(NOSPC|DQUOT|IO|INTR|AGAIN|[MN]FILE|NOMEM|FAULT|ROFS|OPNOTSUPP|NOSYS|XDEV|BUSY|TXTBSY|RANGE|FBIG|MLINK)$/;

const ALIASED = "a directory that was there before may be a symlink";

function mayChangeTree(call: Call): boolean {
  if (call.op === "open") return has(call, "CREAT") || has(call, "TRUNC");
  return !onlyObserves(call.op) && !["read", "pread", "seek", "close", "fsync"].includes(call.op);
}

/** The object that a walk reached, or else the directory in which it ended. */
const endOf = ({ node, dir, goal }: Walk): Node => (exists(node) && goal !== "parent" ? node : dir);

function requireWritable(fields: Record<string, unknown>): void {
  try {
    parseStep(fields, "fs");
  } catch (error) {
    throw error instanceof JsonFault
      ? new Dropped("an argument or result is beyond the trace format")
      : error;
  }
}

/** Writes steps while the model follows them, to tell which recorded results a replay can be held to. */
export class Recorder extends KnownTree {
  /** Why any result may now differ from the model's. */
  generalDoubt: string | undefined;
  /** The call being recorded ran at the same time as another. */
  overlaps = false;
  private readonly freeLabels: number[] = [];

  constructor(
    remarks: Remarks,
    private readonly isUmaskKnown: boolean,
    emit: Emit,
  ) {
    super(remarks, emit);
  }

  /** A descriptor label that is not open. It stays the same until a step opens or closes one. */
  get nextLabel(): number {
    const { files } = this.model.world;
    while (files.has(this.freeLabels.at(-1)!)) this.freeLabels.pop();
    return this.freeLabels.at(-1) ?? files.size + 1;
  }

  close(fd: number): void {
    this.record({ op: "close", fd }, { ok: true });
    this.freeLabels.push(fd);
  }

  /** Adds a call of the log, and gives the object that it reached. `ok: true` stands for any success. */
  record(call: Call, recorded: Answer, hint: Partial<Stat> = {}): Node {
    requireWritable({ ...call, err: recorded.err });
    const expectation = this.explain(call, recorded, hint);
    const { at, to } = expectation.facts;
    const walks = [at, to].filter(Boolean);
    const isAllowed = recorded.err
      ? expectation.errnos.includes(recorded.err)
      : expectation.success !== undefined;
    const excuse = isAllowed ? undefined : this.excuse(recorded, walks);
    if (!recorded.err) this.noteAliases(call, recorded, walks);
    if (!isAllowed) {
      if (excuse) throw new Dropped(excuse);
      requireWritable({ ...call, ...recorded });
      this.remarks.add(CONTRADICTED, expectation.rule.id);
    }
    const mayHaveExisted =
      call.op === "open" &&
      !exists(at.node) &&
      !call.flags!.includes("EXCL") &&
      this.shown.get(at.dir)?.has(at.name) === false;
    const mayKeepSource = call.op === "rename" && !recorded.err && !call.flags && this.mayBeOneFile(at, to);
    for (const { dir, name } of walks) this.shown.get(dir)?.add(name);

    let expected: Answer | undefined = recorded;
    if (isAllowed && !recorded.err) {
      const { ok } = this.model.perform(expectation);
      expected = this.trusted(call, recorded, { ok }, at?.node);
    }
    this.emit(call, expected);
    if (mayKeepSource) this.unshow(at.dir, at.name);
    const opened = call.op === "open" ? this.model.world.files.get(call.fd)?.node : undefined;
    if (opened && mayHaveExisted) this.doubts.set(opened, PRESENT_BEFORE);
    return opened ?? at?.node;
  }

  private get doubtOfAll(): string | undefined {
    return this.overlaps ? "it ran at the same time as another call" : this.generalDoubt;
  }

  /** Two names that were there before may be links to one file, and a rename between those does nothing. */
  private mayBeOneFile(at: Walk, to: Walk): boolean {
    const mayBeOld = exists(to.node)
      ? this.doubts.has(to.node)
      : this.shown.get(to.dir)?.has(to.name) === false;
    return isNonDir(at.node) && this.doubts.has(at.node) && mayBeOld;
  }

  private noteAliases(call: Call, recorded: Answer, walks: Walk[]): void {
    const [at] = walks;
    if (mayChangeTree(call))
      for (const walk of walks) this.aliases.changed(endOf(walk), this.model.world.clock);
    const seesDirectory = call.op === "lstat" && (recorded.ok as Stat).type === "dir";
    if (seesDirectory && at.isEntry && !at.slash) this.aliases.clear(at.node);
  }

  /** An object's number is the time of its making. */
  private aliasDoubt(place: Node, object: Node): string | undefined {
    return this.aliases.mayHaveChanged(place, exists(object) ? object.ino : 0) ? ALIASED : undefined;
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
    if (unknown) return this.doubts.get(unknown.node) ?? PRESENT_BEFORE;
    return this.doubtOfAll ?? walks.map((walk) => this.aliasDoubt(endOf(walk), walk.node)).find(Boolean);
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
    const isMadeUp = isRead(call) && this.madeUpContent.has(node!);
    const doubt = isMadeUp
      ? "the data was made up"
      : ((node && (this.doubts.get(node) ?? this.aliasDoubt(node, node))) ?? this.doubtOfAll);
    const keeps = (reason: string | undefined): boolean => {
      this.remarks.add(reason ? UNCHECKED : CONTRADICTED, reason ?? `the result of ${call.op}`);
      return reason === undefined;
    };
    const agrees = isRead(call)
      ? isSameData(recorded.ok as Data, right.ok as Data)
      : isDeepStrictEqual(recorded.ok, right.ok);
    if (!call.op.endsWith("stat")) return agrees || keeps(doubt) ? recorded : undefined;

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
