import { isNameless } from "../../model/state";
import { pathOf } from "../runner/paths";
import { makeFile, modeFor } from "./move";
import type { Planner } from "./planner";
import { aFile } from "./selectors";

/** Most runs begin with a small tree, since an empty one gives most calls nothing to work on. */
export function seedTree(planner: Planner): void {
  const { dice, select, style, world } = planner;
  // Other users can do little until the root directory lets them in.
  if (style.themes.has("users") && dice.chance(0.8)) planner.make({ op: "chmod", path: "/", mode: "0777" });
  if (dice.chance(0.1)) return;
  const fresh = (): string => pathOf(world, select.fresh());
  const existing = (): string => pathOf(world, select.placeOf(select.node(aFile)));
  for (let count = 2 + dice.below(3); count > 0; count--)
    planner.make({ op: "mkdir", path: fresh(), mode: modeFor(planner, true) });
  for (let count = 1 + dice.below(3); count > 0; count--) makeFile(planner, fresh(), modeFor(planner, false));
  if (dice.chance(0.5)) planner.make({ op: "link", old: existing(), new: fresh() });
  if (dice.chance(0.5))
    planner.make({ op: "symlink", target: pathOf(world, select.existing()), path: fresh() });
}

const PATIENCE = 5;

/** A run whose calls keep failing has shut itself out, or is in a directory that has gone. */
export function getUnstuck(planner: Planner): void {
  const { world } = planner;
  if (planner.refusals < PATIENCE) return;
  if (world.user.uid !== 0) planner.make({ op: "become", uid: 0, gid: 0 });
  else if (isNameless(world.cwd)) planner.make({ op: "chdir", path: "/" });
}
