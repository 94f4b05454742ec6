import type { Call, Op } from "../../model/call";
import type { Link } from "../../model/state";
import type { Planner } from "./planner";
import type { Theme } from "./style";

/** One thing that a run can do next: a call, or a scene of several. */
export interface Move {
  /** Runs with all these themes may make it. */
  themes: readonly Theme[];
  /** What the target must list. */
  op: Op;
  weight: number;
  play(planner: Planner): void;
}

export function single<O extends Op>(
  theme: Theme,
  op: O,
  weight: number,
  draw: (planner: Planner) => Call<O>,
): Move {
  return {
    themes: [theme],
    op,
    weight,
    play: (planner) => planner.makeOneOf(draw as (planner: Planner) => Call),
  };
}

export function scene(themes: Theme[], op: Op, weight: number, play: (planner: Planner) => void): Move {
  return { themes, op, weight, play };
}

/** Spells the place into the call's `path`, perhaps from a dirfd. */
export function at<C extends { path: string; dirfd?: number }>({ select }: Planner, place: Link, call: C): C {
  call.path = select.spell(place, true);
  if (select.dirfd !== undefined) call.dirfd = select.dirfd;
  return call;
}

export function between<O extends "rename" | "link">(
  { select }: Planner,
  op: O,
  from: Link,
  to: Link,
): Call<O> {
  const [old, oldDirfd] = [select.spell(from, true), select.dirfd];
  const call = { op, old, new: select.spell(to, true) } as Call<"rename">;
  if (oldDirfd !== undefined) call.oldDirfd = oldDirfd;
  if (select.dirfd !== undefined) call.newDirfd = select.dirfd;
  return call as Call<O>;
}

const ODD_DIRECTORY_MODES = [
  "0777",
  "0777",
  "1777",
  "1777",
  "2777",
  "3777",
  "1775",
  "2775",
  "0775",
  "0770",
  "0700",
  "0711",
  "0555",
  "0733",
  "0666",
  "0070",
  "0007",
  "0000",
  "6755",
];
const ODD_FILE_MODES = [
  "0666",
  "0666",
  "0777",
  "0600",
  "0640",
  "0660",
  "0444",
  "0222",
  "0060",
  "0006",
  "0001",
  "0000",
  "4777",
  "2777",
  "6777",
  "2666",
  "4755",
  "6755",
  "2755",
  "1666",
];

export function modeFor({ dice, style }: Planner, isDirectory: boolean, odds = style.oddMode): string {
  if (dice.chance(odds)) return dice.pick(isDirectory ? ODD_DIRECTORY_MODES : ODD_FILE_MODES);
  return isDirectory ? (style.themes.has("users") ? "0777" : "0755") : "0644";
}

/** Makes an empty file in as few calls as the target allows. */
export function makeFile(planner: Planner, path: string, mode = "0644"): boolean {
  const mknod: Call = { op: "mknod", path, type: "file", mode };
  if (planner.world.profile.table.order === "first" && planner.supported.shouldSend(mknod))
    return planner.make(mknod);
  const fd = planner.nextLabel();
  return (
    planner.make({ op: "open", path, flags: ["WRONLY", "CREAT"], mode, fd }) &&
    planner.make({ op: "close", fd })
  );
}
