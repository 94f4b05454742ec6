import { constants } from "node:os";

const SYNONYMS: Record<string, string> = { ENOTSUP: "EOPNOTSUPP", EWOULDBLOCK: "EAGAIN", ENOATTR: "ENODATA" };

/** Linux errnos that Node has no name for. */
const UNNAMED = {
  ENOTBLK: 15,
  EBADFD: 77,
  ESHUTDOWN: 108,
  EUCLEAN: 117,
  EREMOTEIO: 121,
  ENOMEDIUM: 123,
  ENOKEY: 126,
};

const NUMBERS: Record<string, number> = { ...UNNAMED, ...constants.errno };

export const ERRNO_NAMES = [...new Set([...Object.keys(NUMBERS), ...Object.keys(SYNONYMS), "EFTYPE"])];

/** One spelling for each errno. */
export function canonicalErrno(name: string): string {
  const upper = name.toUpperCase();
  return Object.hasOwn(SYNONYMS, upper) ? SYNONYMS[upper] : upper;
}

const NAMES = new Map(Object.entries(NUMBERS).map(([name, number]) => [number, canonicalErrno(name)]));

export const errnoName = (number: number): string => NAMES.get(number) ?? `E${number}`;
