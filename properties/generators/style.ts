import type { Dice } from "./dice";
import { NAME_FAMILIES, nameOfBytes, PLAIN_NAMES } from "./names";

export type Theme = "names" | "files" | "users" | "mounts" | "attributes" | "flags" | "bulk";

/** One run's habits. Runs that each do few things reach further than runs that all do everything (swarm testing). */
export interface Style {
  themes: ReadonlySet<Theme>;
  names: readonly string[];
  /** The most commands in the run. */
  length: number;
  /** The rest are probabilities, for each call or choice. */
  oddSpelling: number;
  relative: number;
  /** Choosing an object with no regard for what the call needs. */
  careless: number;
  oddMode: number;
  /** Asking about a path before and after it changes, to catch a stale cache. */
  askAround: number;
  survey: number;
  /** Staying with the directory or object of the last calls. */
  focus: number;
  timed: boolean;
}

const THEME_ODDS: [Theme, number][] = [
  ["files", 0.5],
  ["users", 0.4],
  ["mounts", 0.25],
  ["attributes", 0.2],
  ["flags", 0.15],
  ["bulk", 0.35],
];

function drawNames(dice: Dice, nameMax: number): readonly string[] {
  if (dice.chance(0.45)) return PLAIN_NAMES.slice(0, 2 + dice.below(5));
  if (dice.chance(0.8)) return dice.pick(NAME_FAMILIES);
  const width = 1 + dice.below(4);
  return [
    "a",
    nameOfBytes(nameMax, width),
    nameOfBytes(nameMax, width, "m"),
    nameOfBytes(nameMax - 1, width),
    nameOfBytes(Math.min(nameMax, dice.pick([32, 64, 65, 129])), 1),
  ];
}

export function drawStyle(dice: Dice, nameMax: number): Style {
  const themes = new Set<Theme>(["names"]);
  for (const [theme, odds] of THEME_ODDS) if (dice.chance(odds)) themes.add(theme);
  return {
    themes,
    names: drawNames(dice, nameMax),
    length: dice.pick([30, 70, 140]),
    oddSpelling: dice.pick([0, 0.05, 0.12, 0.3]),
    relative: dice.pick([0, 0.15, 0.5]),
    careless: dice.pick([0.05, 0.15, 0.35]),
    oddMode: themes.has("users") ? dice.pick([0.3, 0.7]) : dice.pick([0, 0.1]),
    askAround: dice.pick([0, 0, 0.15, 0.5]),
    survey: dice.pick([0, 0, 0, 0.01, 0.03]),
    focus: dice.pick([0.1, 0.3, 0.6]),
    timed: dice.chance(0.12),
  };
}
