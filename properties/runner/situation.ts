import { dirfdsOf } from "../../model/arguments";
import { type Call, type Kind, type Op, SIGNATURES } from "../../model/call";
import type { Expectation } from "../../model/expectation";
import type { FieldKind } from "../../model/fields";
import type { Facts } from "../../model/operation";
import { EXECUTE, READ, SETGID, SETUID, STICKY, WRITE } from "../../model/permissions";
import { exists, isDir, isFrozen, isNameless, type Node, type World } from "../../model/state";
import { parseMode } from "../../model/text";
import { Walk, WALK_RULES } from "../../model/walk";
import { isInCycle } from "../../model/walk-marks";
import { pathOf } from "./paths";

// What is special about a call in its state. The suite's cases, the search and causes all speak in these terms.

/** Traits that file systems handle in one place for all calls. Where several hold, the first is the likeliest cause. */
export const SHARED_TRAITS = {
  "many-symlinks": "paths through many symlinks",
  "many-links": "files with many links",
  wide: "directories with many entries",
  "long-path": "very long paths",
  dirfd: "paths relative to a descriptor",
  "dot-dot": "`..` in paths",
  dot: "`.` in paths",
  "trailing-slash": "trailing slashes",
  "double-slash": "repeated slashes",
  "long-name": "long names",
  "script-name": "names that mean something to JavaScript",
  "non-ascii-name": "names outside ASCII",
  "upper-case-name": "names in upper case",
  "punctuated-name": "names with dots, spaces or other punctuation",
  "root-override": "root's right to override permissions",
  "supplementary-groups": "supplementary groups",
  "through-symlink": "symlinks in the middle of a path",
  "symlink-chain": "symlinks that lead to symlinks",
  "from-removed": "paths that start in a removed directory",
  relative: "paths relative to the working directory",
  deep: "deep trees",
};

export type SharedTrait = keyof typeof SHARED_TRAITS;

/** What `root-override` has to override: on the way, in the last directory, and on the object. */
export const OVERRIDES = [
  "closed-way",
  "unwritable-parent",
  "unreadable",
  "unwritable",
  "unsearchable",
  "foreign",
] as const;

const SPECIAL_BITS = { setuid: SETUID, setgid: SETGID, sticky: STICKY };
type SpecialBit = keyof typeof SPECIAL_BITS;

type WalkTrait =
  | "symlink-cycle"
  | "follows-symlink"
  | "absolute-target"
  | `${SpecialBit}-parent`
  | "default-acl"
  | "across-directories";
// prettier-ignore
type ObjectTrait =
  | "root" | "dangling" | "hard-linked" | "nameless" | `${SpecialBit}-object` | "large" | "has-entries" | "has-attributes"
  | "frozen" | "open" | "appending" | "past-end" | "working-directory";
type ArgumentTrait =
  `${SpecialBit}-mode` | "odd-mode" | "shared-mode" | "odd-target" | "keeps-id" | "grows" | "shrinks";
type ProcessTrait = "other-user" | "other-group" | "umask" | "timed";
/** A flag, a node type, a `whence` or a permission that the call names. */
type Word = `:${string}`;

export type Trait =
  SharedTrait | (typeof OVERRIDES)[number] | WalkTrait | ObjectTrait | ArgumentTrait | ProcessTrait | Word;

/** What a path or a descriptor leads to. `unreachable` is a walk that failed before its last name. */
export type Reached = Kind | "absent" | "unreachable";

export interface Situation {
  op: Op;
  /** The id of the rule that decides the call. */
  rule: string;
  /** One for each path or descriptor. */
  objects: Reached[];
  traits: Trait[];
}

export const isShared = (trait: Trait): boolean =>
  Object.hasOwn(SHARED_TRAITS, trait) || (OVERRIDES as readonly Trait[]).includes(trait);

export const hasAll = (traits: readonly Trait[], needed: readonly Trait[]): boolean =>
  needed.every((trait) => traits.includes(trait));

const SPELLINGS: [SharedTrait, RegExp][] = [
  ["dot-dot", /(^|\/)\.\.(\/|$)/],
  ["dot", /(^|\/)\.(\/|$)/],
  ["trailing-slash", /[^/]\/+$/],
  ["double-slash", /\/\//],
  ["long-name", /[^/]{32}/],
  ["long-path", /^[^]{1000}/],
  ["script-name", /(^|\/)(__proto__|constructor|toString|hasOwnProperty|length|undefined|null|then)(\/|$)/],
  ["non-ascii-name", /[\u0080-\uffff]/],
  ["upper-case-name", /(^|\/)[A-Z]/],
  ["punctuated-name", /[^\w/.\u0080-\uffff]|[^/.]\.|\.[^/.]|\.\.\./],
];

/** Above these, a count of entries, of levels or of bytes is a trait. */
const MANY = 8;
const DEEP = 5;
const LARGE = 255;

const spellingTraits = (text: string): Trait[] =>
  /^\/?[a-z]\d*(\/[a-z]\d*){0,9}$/.test(text)
    ? []
    : SPELLINGS.filter(([, pattern]) => pattern.test(text)).map(([trait]) => trait);

const specialBitsOf = (mode: number): SpecialBit[] =>
  mode > 0o777 ? (Object.keys(SPECIAL_BITS) as SpecialBit[]).filter((bit) => mode & SPECIAL_BITS[bit]) : [];

/** Whether root would be refused if it were a user like any other. */
const wouldDeny = ({ mode, uid, gid }: Node, want: number): boolean =>
  !((mode >> (uid === 0 ? 6 : gid === 0 ? 3 : 0)) & want);

function overrideTraits({ node, dir }: Walk, way: readonly Node[]): Maybe[] {
  const traits: Maybe[] = [
    way.some((at) => isDir(at) && wouldDeny(at, EXECUTE)) && "closed-way",
    isDir(dir) && wouldDeny(dir, WRITE) && "unwritable-parent",
    exists(node) && wouldDeny(node, READ) && "unreadable",
    exists(node) && wouldDeny(node, WRITE) && "unwritable",
    isDir(node) && wouldDeny(node, EXECUTE) && "unsearchable",
    [node, dir].some(({ uid, gid }) => uid !== 0 || gid !== 0) && "foreign",
  ];
  return traits.some(Boolean) ? [...traits, "root-override"] : [];
}

function isDangling(world: World, walk: Walk): boolean {
  const followed = Walk.along(world, pathOf(world, walk), undefined, "object", true);
  followed.finish();
  return followed.fault !== undefined;
}

type Maybe = Trait | false | undefined;

function walkTraits(world: World, walk: Walk, hasDirfd: boolean): Maybe[] {
  const { node, dir, symlinks, path, start } = walk;
  const ancestors = [dir];
  for (let at = dir; at !== at.parent;) ancestors.push((at = at.parent));
  const targets = [...new Set(symlinks)].map(({ target }) => target);
  const isRelative = path !== "" && path[0] !== "/";
  return [
    ...[path, ...targets].flatMap(spellingTraits),
    symlinks.length > MANY && (isInCycle(walk) ? "symlink-cycle" : "many-symlinks"),
    symlinks.length > 1 && symlinks.length <= MANY && "symlink-chain",
    symlinks.length > 0 && (walk.detoured ? "through-symlink" : "follows-symlink"),
    targets.some((target) => target[0] === "/") && "absolute-target",
    isRelative && (isDir(start) && isNameless(start) ? "from-removed" : hasDirfd ? "dirfd" : "relative"),
    ...(world.user.uid === 0 ? overrideTraits(walk, ancestors) : []),
    ancestors.length > DEEP && "deep",
    dir.entries.size > MANY && "wide",
    ...specialBitsOf(dir.mode).map((bit): Trait => `${bit}-parent`),
    dir.defaultAcl && "default-acl",
    node.kind === "symlink" && isDangling(world, walk) && "dangling",
  ];
}

function objectTraits(world: World, { node, file }: Walk): Maybe[] {
  if (!exists(node)) return [];
  return [
    node === world.root && "root",
    node === world.cwd && node !== world.root && "working-directory",
    node.links.length > 1 && "hard-linked",
    node.links.length > MANY && "many-links",
    isNameless(node) && "nameless",
    ...specialBitsOf(node.mode).map((bit): Trait => `${bit}-object`),
    node.size > LARGE && "large",
    node.entries.size > 0 && "has-entries",
    node.entries.size > MANY && "wide",
    Boolean(node.xattrs?.size || node.acl || node.defaultAcl) && "has-attributes",
    isFrozen(node) && "frozen",
    file?.append && "appending",
    file && file.offset > node.size && "past-end",
    !file && [...world.files.values()].some((other) => other.node === node) && "open",
  ];
}

function modeTraits(mode: number, { call, at }: Facts): Maybe[] {
  if (call.op === "umask") return [];
  const usual =
    call.op === "mkdir" || (call.op === "chmod" && isDir(at.node))
      ? [0o755, 0o777]
      : [0o644, 0o666, 0o755, 0o777];
  return [
    ...specialBitsOf(mode).map((bit): Trait => `${bit}-mode`),
    (mode & 0o022) !== 0 && "shared-mode",
    !usual.includes(mode & 0o777) && "odd-mode",
  ];
}

function argumentTraits(kind: FieldKind, value: unknown, facts: Facts): Maybe[] {
  if (kind === "flags") return (value as string[]).map((flag): Word => `:${flag}`);
  if (kind === "word") return [`:${value}`];
  if (kind === "permissions") return [...(value as string)].map((letter): Word => `:${letter}`);
  if (kind === "mode") return modeTraits(parseMode(value as string), facts);
  if (kind === "target")
    return [
      spellingTraits(value as string).length > 0 && "odd-target",
      (value as string).length > LARGE && "large",
    ];
  if (kind === "bytes") return [(value as string).length > LARGE && "large"];
  if (kind === "offset" || kind === "readCount") return [(value as number) > LARGE && "large"];
  return [kind === "idOrKeep" && value === -1 && "keeps-id"];
}

function reached({ fault, node }: Walk): Reached {
  return fault && fault !== WALK_RULES.missing ? "unreachable" : node.kind;
}

/** The situation of a call that has not taken effect yet. `timed` says that its trace looks at times. */
export function situationOf({ rule, facts }: Expectation, timed: boolean): Situation {
  const { world, call, at, to } = facts;
  const walks = [at, to].filter(Boolean);
  const { user } = world;
  const fields = Object.entries(SIGNATURES[call.op].fields);
  const traits: Maybe[] = [
    ...walks.flatMap((walk, i) =>
      walk.path === "" ? [] : walkTraits(world, walk, dirfdsOf(call)[i] !== undefined),
    ),
    ...walks.flatMap((walk) => objectTraits(world, walk)),
    ...fields.flatMap(([name, { kind }]) =>
      name in call ? argumentTraits(kind, call[name as keyof Call], facts) : [],
    ),
    to && at.dir !== to.dir && "across-directories",
    call.op === "truncate" && call.size !== at.node.size && (call.size > at.node.size ? "grows" : "shrinks"),
    user.uid !== 0 && "other-user",
    user.uid === 0 && user.gid !== 0 && "other-group",
    user.uid !== 0 && user.groups.length > 0 && "supplementary-groups",
    world.umask !== 0 && "umask",
    timed && "timed",
  ];
  return {
    op: call.op,
    rule: rule.id,
    objects: walks.map(reached),
    traits: [...new Set(traits)].filter((trait) => typeof trait === "string").sort(),
  };
}

/** Whether any of the calls looks at times. */
export const isTimed = (calls: readonly Call[]): boolean =>
  calls.some((call) => "times" in call && call.times);
