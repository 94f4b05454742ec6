import type { Call, OpenFlag } from "../../model/call";
import { flagString, goes } from "../../model/node/variants";
import type { Api } from "./api";
import { stringFlags } from "./arguments";
import { Inexpressible } from "./errors";

// Open flags, as a number or as a string.

/** The module's own constants of these names, together. */
export const bitsOf = (api: Api, names: readonly string[]): number =>
  names.reduce((all, name) => all | api.constant(name), 0);

const numberFor = (api: Api, flags: readonly OpenFlag[]): number =>
  bitsOf(
    api,
    flags.map((flag) => `O_${flag}`),
  );

/** A string where there is one, as programs write them. */
export function flagsArgument(api: Api, call: Call, flags: readonly OpenFlag[]): string | number {
  const text = stringFlags(call, flags);
  if (text === undefined && api.dialect.lacksNumericFlags && !goes(call, "numeric-flags"))
    throw new Inexpressible("the module takes only string flags, and none says this");
  return text ?? numberFor(api, flags);
}

/** A number, which can say anything, unless the call asks for a string or the module takes nothing else. */
export async function openFlagsArgument(api: Api, call: Call<"open">): Promise<string | number> {
  const { flags = [] } = call;
  if (flags.some((flag) => api.constant(`O_${flag}`) === undefined))
    throw new Inexpressible("there is no constant for a flag");
  if (goes(call, "string-flags") || goes(call, "synchronous-flags")) return flagsArgument(api, call, flags);
  if (!api.dialect.lacksNumericFlags) return numberFor(api, flags);
  // No string creates without truncating or appending. On a new file, truncating makes no difference.
  const isNew =
    flags.includes("CREAT") && !flagString(flags) && (flags.includes("EXCL") || (await isAbsent(api, call)));
  return flagsArgument(api, call, isNew ? [...flags, "TRUNC"] : flags);
}

async function isAbsent(api: Api, { path }: Call<"open">): Promise<boolean> {
  try {
    await api.call({ op: "stat", path }, "stat", path);
    return false;
  } catch {
    return true;
  }
}
