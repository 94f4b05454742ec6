import fc from "fast-check";
import type { Call, FsOp, OpenFlag } from "../../../model/call";
import { isDir, isNonDir, type Link } from "../../../model/state";
import { among, maybe, someOf, weighted } from "../choices";
import type { CallGenerators } from "../command";
import { aFile, descriptor, existing, fresh, object, placeOf } from "../places";
import { type Scope, select, type Selects } from "../selector";
import { path, pathAt, spelling } from "../spellings";
import { data, fileMode, PAGE, size } from "../values";

// The calls that open files and work on their contents.

/** Far below any limit on open files. */
const MOST_OPEN = 12;

const themes = ["files"] as const;

export const canOpenMore = ({ world }: Scope): boolean => world.files.size < MOST_OPEN;
const hasOpenFiles = ({ world }: Scope): boolean => world.files.size > 0;

const openDirectory = select(
  { at: pathAt(existing(isDir)), flags: among<OpenFlag[]>(["RDONLY"], ["RDONLY", "DIRECTORY"]) },
  ({ at, flags }, { freeLabel }): Call<"open"> => ({ op: "open", ...at, flags, fd: freeLabel }),
);

const openAt = (place: Selects<Link>, creates: boolean): Selects<Call<"open">> =>
  select(
    {
      at: pathAt(place),
      access: among("RDWR", "RDWR", "RDONLY", "WRONLY"),
      more: someOf(["EXCL", 0.08], ["TRUNC", 0.15], ["APPEND", 0.2], ["DIRECTORY", 0.04], ["NOFOLLOW", 0.2]),
      mode: fileMode,
    },
    ({ at, access, more, mode }, { freeLabel: fd }): Call<"open"> =>
      creates
        ? { op: "open", ...at, flags: [access, "CREAT", ...more], mode, fd }
        : { op: "open", ...at, flags: [access, ...more], fd },
  );

export const open: Selects<Call<"open">> = weighted(
  [11, openAt(fresh, true)],
  [37, openAt(existing(aFile), false)],
  [16, openAt(existing(), false)],
  [11, openAt(existing(isNonDir), true)],
  [25, openDirectory],
);

const backwards = fc.integer({ min: -12, max: -1 });

const seek = select(
  {
    fd: descriptor(aFile),
    whence: among("SET", "SET", "CUR", "END"),
    offset: weighted([5, among(0)], [11, size], [4, backwards]),
  },
  (chosen): Call<"seek"> => ({ op: "seek", ...chosen }),
);

const truncate = select(
  {
    node: object(aFile),
    spell: spelling(false),
    size: weighted([32, size], [1, among(-1)]),
    share: maybe(0.4, among(0, 0.5, 1)),
  },
  ({ node, spell, size, share }, scope): Call<"truncate"> => ({
    op: "truncate",
    path: spell(placeOf(scope, node)).path,
    size: share === undefined ? size : Math.floor(node.size * share),
  }),
);

export const FILE_CALLS = {
  open: { themes, weight: 6, when: canOpenMore, call: open },
  close: {
    themes,
    weight: 3,
    when: hasOpenFiles,
    call: select({ fd: descriptor() }, ({ fd }) => ({ op: "close", fd })),
  },
  write: {
    themes,
    weight: 9,
    when: hasOpenFiles,
    call: select({ fd: descriptor(aFile), data }, (chosen) => ({ op: "write", ...chosen })),
  },
  read: {
    themes,
    weight: 5,
    when: hasOpenFiles,
    call: select({ fd: descriptor(aFile), size }, ({ fd, size }) => ({
      op: "read",
      fd,
      count: Math.min(size, 3 * PAGE),
    })),
  },
  seek: { themes, weight: 4, when: hasOpenFiles, call: seek },
  fstat: {
    themes,
    weight: 2,
    when: hasOpenFiles,
    call: select({ fd: descriptor() }, ({ fd }) => ({ op: "fstat", fd })),
  },
  truncate: { themes, weight: 5, call: truncate },
  chdir: {
    themes,
    weight: 2,
    call: select({ path: path(existing(isDir)) }, ({ path }) => ({ op: "chdir", path })),
  },
} satisfies Partial<CallGenerators<FsOp>>;
