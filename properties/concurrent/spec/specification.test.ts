import { exchange, link, mkdir, mkfile, racing, rename, rmdir, stat, unlink } from "../scenarios/notation";
import { claimsOf } from "./claims";
import { agreeingRuns, judgeHistory, Undecided } from "./specification";

const historyOf = (steps, header = {}) =>
  claimsOf("t", { header: { vfscheck: 1, subject: "fs", ...header }, steps }, {});

/** Whether the threaded steps can give these results: an errno, or a value. */
function allows(steps, results, { spans = [], after = [], ...header } = {}) {
  const first = steps.findIndex(({ thread }) => thread);
  const answer = (result) => (typeof result === "string" ? { err: result } : { ok: result });
  const claimed = steps.map((step, i) =>
    i < first ? step : { ...step, expected: answer(results[i - first]), span: spans[i - first] },
  );
  return judgeHistory(historyOf([...claimed, ...after], header)) === undefined;
}

const FILES = [mkfile("/s"), mkfile("/d")];
const REPLACE = rename("/s", "/d");

describe("what Linux does, though no sequential order explains it", () => {
  test("a rename succeeds between directories that never coexist", () => {
    const steps = racing([mkdir("/p"), mkfile("/p/x")], rename("/p/x", "/q/x"), rename("/p", "/q"));
    expect(allows(steps, [true, true])).toBe(true);
  });

  test("link finds no file under a name that always exists", () => {
    expect(allows(racing(FILES, link("/d", "/x"), REPLACE), ["ENOENT", true])).toBe(true);
  });

  test("mkdir finds no directory under a name that always exists", () => {
    const steps = racing([mkdir("/d"), mkdir("/e")], mkdir("/e/x"), rename("/d", "/e"));
    expect(allows(steps, ["ENOENT", true])).toBe(true);
  });

  test("stat sees no links", () => {
    expect(allows(racing(FILES, stat("/d"), REPLACE), [{ nlink: 0 }, true])).toBe(true);
  });

  test("a lookup finds a name after its count has dropped, but not after unlink has returned", () => {
    const steps = racing([mkfile("/f"), link("/f", "/g")], unlink("/f"), [stat("/g"), stat("/f")]);
    const results = [true, { nlink: 1 }, { nlink: 1 }];
    expect(allows(steps, results)).toBe(true);
    expect(
      allows(steps, results, {
        spans: [
          [0, 3],
          [1, 2],
          [4, 5],
        ],
      }),
    ).toBe(false);
  });
});

describe("what cannot happen", () => {
  test.each([
    ["a replaced name is missing", racing(FILES, stat("/d"), REPLACE), ["ENOENT", true]],
    ["an exchanged name is missing", racing(FILES, stat("/s"), exchange("/s", "/d")), ["ENOENT", true]],
    ["a name comes back", racing(FILES, [stat("/s"), stat("/s")], REPLACE), ["ENOENT", {}, true]],
    ["both create one name", racing([], mkdir("/x"), mkdir("/x")), [true, true]],
    [
      "a name exists for mkdir but not for stat",
      racing([], mkdir("/x"), [mkdir("/x"), stat("/x")]),
      [true, "EEXIST", "ENOENT"],
    ],
    ["a removed directory gains an entry", racing([mkdir("/d")], mkdir("/d/x"), rmdir("/d")), [true, true]],
    [
      "two directories enter each other",
      racing([mkdir("/a"), mkdir("/b")], rename("/a", "/b/a"), rename("/b", "/a/b")),
      [true, true],
    ],
    [
      "the second path is walked first",
      racing([mkdir("/p"), mkfile("/p/x")], rename("/q/x", "/p/y"), rename("/p", "/q")),
      [true, true],
    ],
    [
      "two exclusive creates win",
      racing([], ...[1, 2].map((fd) => ({ op: "open", path: "/f", flags: ["CREAT", "EXCL"], fd }))),
      [true, true],
    ],
  ])("%s", (_, steps, results) => {
    expect(allows(steps, results)).toBe(false);
  });

  test("a call misses one that returned before it began", () => {
    const steps = racing([], mkdir("/x"), stat("/x"));
    expect(
      allows(steps, [true, "ENOENT"], {
        spans: [
          [0, 2],
          [1, 3],
        ],
      }),
    ).toBe(true);
    expect(
      allows(steps, [true, "ENOENT"], {
        spans: [
          [0, 1],
          [2, 3],
        ],
      }),
    ).toBe(false);
  });

  test("the final tree follows from other results", () => {
    const steps = racing([mkfile("/f")], rename("/f", "/a"), rename("/f", "/b"));
    const listing = (ok) => ({ after: [{ call: { op: "readdir", path: "/" }, expected: { ok } }] });
    expect(allows(steps, [true, "ENOENT"], listing(["a"]))).toBe(true);
    expect(allows(steps, [true, "ENOENT"], listing(["b"]))).toBe(false);
  });
});

test("a link count is free only while it may be changing in several writes", () => {
  const directory = racing([mkdir("/a")], stat("/"), rename("/a", "/b"));
  expect(allows(directory, [{ nlink: 4 }, true])).toBe(true);
  expect(
    allows(directory, [{ nlink: 4 }, true], {
      spans: [
        [0, 1],
        [2, 3],
      ],
    }),
  ).toBe(false);
  const file = racing(FILES, stat("/s"), REPLACE);
  expect(allows(file, [{ nlink: 2 }, true], { strategy: "ufs" })).toBe(true);
  expect(allows(file, [{ nlink: 2 }, true])).toBe(false);
});

test("a range that is rolled back can refuse another caller meanwhile", () => {
  const region = (major, minor, count) => ({ op: "register_chrdev_region", major, minor, count, name: "r" });
  const steps = racing([region(61, 0, 1)], region(60, 2 ** 20 - 1, 2), region(60, 2 ** 20 - 1, 1));
  expect(allows(steps, ["EBUSY", "EBUSY"], { subject: "chrdev" })).toBe(true);
  expect(allows(steps, [true, "EBUSY"], { subject: "chrdev" })).toBe(false);
});

test("a search that is too large gives no verdict", () => {
  expect(() => [...agreeingRuns(historyOf(racing(FILES, stat("/d"), REPLACE)), 3)]).toThrow(Undecided);
});

test.each([
  [racing([], { op: "chdir", path: "/" }, stat("/")), /chdir.* cannot have a thread/],
  [racing([], { op: "mount", path: "/" }, stat("/")), /locking of mounts/],
  [racing([], { op: "open", path: "/", fd: 1 }, { op: "close", fd: 1 }), /uses the descriptor/],
  [racing([{ op: "mknod", path: "/p", type: "fifo" }], { op: "open", path: "/p", fd: 1 }), /no right answer/],
  [[...racing([], stat("/")), ...racing([stat("/")], stat("/"))], /stands between/],
  [racing([stat("/")]), /nothing races/],
  [racing([], stat("/"), stat("/")).map((step, i) => ({ ...step, span: i ? [0, 1] : undefined })), /no span/],
  [racing([], [stat("/"), stat("/")]).map((step) => ({ ...step, span: [0, 1] })), /before an earlier call/],
])("refusal %#", (steps, message) => {
  expect(() => judgeHistory(historyOf(steps))).toThrow(message);
});
