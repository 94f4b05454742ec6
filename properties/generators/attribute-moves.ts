import {
  ACCESS_ACL,
  type AclEntry,
  DEFAULT_ACL,
  encodeAcl,
  MASK,
  NAMED_GROUP,
  NAMED_USER,
  OTHER,
  OWNER,
  OWNING_GROUP,
} from "../../model/acl";
import type { Call } from "../../model/call";
import { isDir } from "../../model/state";
import { pathOf } from "../runner/paths";
import { type Move, scene, single } from "./move";
import type { Planner } from "./planner";
import { aFile, anything } from "./selectors";
import { asRoot, GROUPS, USERS } from "./user-moves";

function drawName({ dice, supported }: Planner): string {
  if (supported.offers("acl") && dice.chance(0.15)) return dice.pick([ACCESS_ACL, DEFAULT_ACL]);
  if (dice.chance(0.04)) return dice.chance(0.3) ? "" : "user.".padEnd(dice.around(255), "n");
  return dice.pick(["user.a", "user.a", "user.b", "user.ab"]);
}

function drawAcl({ dice }: Planner): string {
  const entry = (tag: number, id?: number): AclEntry => ({
    tag,
    allows: dice.pick([7, 7, 6, 5, 4, 2, 0]),
    id,
  });
  const named = (tag: number, ids: number[]): AclEntry[] =>
    ids.filter(() => dice.chance(0.4)).map((id) => entry(tag, id));
  const [users, groups] = [named(NAMED_USER, USERS), named(NAMED_GROUP, GROUPS)];
  const hasMask = dice.chance(users.length + groups.length > 0 ? 0.95 : 0.3);
  return encodeAcl([
    entry(OWNER),
    ...users,
    entry(OWNING_GROUP),
    ...groups,
    ...(hasMask ? [entry(MASK)] : []),
    entry(OTHER),
  ]);
}

function drawSet(planner: Planner, name = drawName(planner)): Call<"setxattr"> {
  const { dice, select } = planner;
  const path = select.spell(select.existing(name === DEFAULT_ACL ? isDir : anything));
  if (name === ACCESS_ACL || name === DEFAULT_ACL)
    return { op: "setxattr", path, name, value: drawAcl(planner) };
  const value = dice.chance(0.06)
    ? "v".repeat(dice.pick([300, 700, 700, 65_537]))
    : dice.pick(["", "v", "w", "\0\u00ff", "a longer value"]);
  return dice.chance(0.35)
    ? { op: "setxattr", path, name, value, flags: [dice.pick(["CREATE", "REPLACE"] as const)] }
    : { op: "setxattr", path, name, value };
}

/** Mostly one that the object has. */
function named<O extends "getxattr" | "removexattr">(op: O, planner: Planner): Call<O> {
  const { dice, select } = planner;
  const node = select.node((candidate) => candidate.xattrs !== undefined);
  const own = dice.chance(0.6) ? dice.pick([...(node.xattrs?.keys() ?? [])]) : undefined;
  return { op, path: select.spell(select.placeOf(node)), name: own ?? drawName(planner) } as Call as Call<O>;
}

function drawChattr({ dice, select }: Planner, fd = select.descriptor()): Call<"chattr"> {
  return {
    op: "chattr",
    fd,
    flags: dice.pick<Call<"chattr">["flags"]>([
      ["IMMUTABLE"],
      ["IMMUTABLE"],
      ["APPEND"],
      ["APPEND"],
      ["IMMUTABLE", "APPEND"],
      [],
    ]),
  };
}

function freeze(planner: Planner): void {
  const { dice, select, world } = planner;
  const node = select.node(dice.chance(0.6) ? aFile : isDir);
  const [fd, path] = [planner.nextLabel(), pathOf(world, select.placeOf(node))];
  asRoot(planner, () => {
    if (!planner.make({ op: "open", path, flags: [isDir(node) ? "RDONLY" : "RDWR"], fd })) return;
    if (dice.chance(0.2)) planner.make({ op: "chmod", path, mode: "6777" });
    if (dice.chance(0.2)) planner.make({ op: "chown", path, uid: USERS[0], gid: -1 });
    planner.make(drawChattr(planner, fd));
  });
  const uses: Call[] = [
    { op: "write", fd, data: "x" },
    { op: "truncate", path, size: 0 },
    { op: "chown", path, uid: -1, gid: -1 },
    { op: "open", path, flags: ["WRONLY"], fd: planner.nextLabel() },
    drawChattr(planner, fd),
  ];
  if (!isDir(node)) planner.make(dice.chance(0.3) ? uses[0] : dice.pick(uses));
  if (world.files.size > 6 || dice.chance(0.4)) planner.make({ op: "close", fd });
}

function setAcl(planner: Planner): void {
  if (planner.supported.offers("acl"))
    asRoot(planner, () => planner.make(drawSet(planner, planner.dice.pick([ACCESS_ACL, DEFAULT_ACL]))));
}

export const ATTRIBUTE_MOVES: Move[] = [
  single("attributes", "setxattr", 10, drawSet),
  single("attributes", "getxattr", 4, (planner) => named("getxattr", planner)),
  single("attributes", "removexattr", 4, (planner) => named("removexattr", planner)),
  single("attributes", "listxattr", 2, ({ select }) => ({
    op: "listxattr",
    path: select.spell(select.existing()),
  })),
  scene(["users"], "setxattr", 2, setAcl),
  single("flags", "chattr", 3, drawChattr),
  scene(["flags"], "chattr", 4, freeze),
];
