import { Model } from "./model";
import { PROFILES } from "./profiles";

const NOW = 1_800_000_000_123_456_789n;
const WHOLE_NOW = 1_800_000_000_000_000_000n;
const SET = 1_234_567_891_987_654_321n;
const HOUR = 3600n * 10n ** 9n;

const set = (mtime, atime = "omit") => [
  { op: "utimensat", path: "/f", atime: `${atime}`, mtime: `${mtime}` },
];
const truncate = [{ op: "truncate", path: "/f", size: 1 }];
const seen = (path, times) => [{ op: "lstat", path, times: true }, times];

/** The rule that the first wrong time breaks. Each step is a call, and the times that the target gives. */
function verdict(steps, capabilities = {}) {
  const model = new Model({ subject: "fs", profile: PROFILES.linux, setup: { capabilities }, partial: true });
  for (const [call, times] of [[{ op: "mknod", path: "/f", type: "file" }], ...steps]) {
    const ok = times
      ? Object.fromEntries(Object.entries(times).map(([field, time]) => [field, `${time}`]))
      : true;
    const violation = model.judge(model.expect(call), { ok });
    if (violation) return `${violation.rule.id} ${violation.field}`;
  }
}

test.each([
  [
    "a new file as old as its directory's change",
    [seen("/", { mtime: NOW }), seen("/f", { mtime: NOW - 5n })],
    undefined,
  ],
  ["a new file dated 1970", [seen("/", { mtime: NOW }), seen("/f", { mtime: 0 })], "times.present mtime"],
  [
    "a new file dated an hour ahead",
    [seen("/", { mtime: NOW }), seen("/f", { mtime: NOW + HOUR })],
    "times.present mtime",
  ],
  ["an mtime far behind its own ctime", [seen("/f", { mtime: 0, ctime: NOW })], "times.present mtime"],
  [
    "an mtime far ahead of its own ctime",
    [seen("/f", { mtime: NOW + HOUR, ctime: NOW })],
    "times.present mtime",
  ],
  ["a ctime of 0", [seen("/f", { mtime: NOW, ctime: 0 })], "times.present ctime"],
  [
    "a change an hour later",
    [seen("/f", { mtime: NOW }), truncate, seen("/f", { mtime: NOW + HOUR })],
    undefined,
  ],
  ["a time that reads back", [seen("/f", { mtime: NOW }), set(SET), seen("/f", { mtime: SET })], undefined],
  [
    "lost nanoseconds where own times have them",
    [seen("/f", { mtime: NOW }), set(SET), seen("/f", { mtime: SET - 321n })],
    "times.set mtime",
  ],
  [
    "whole seconds throughout",
    [seen("/f", { mtime: WHOLE_NOW }), set(SET), seen("/f", { mtime: SET - 987_654_321n })],
    undefined,
  ],
  [
    "rounding up",
    [seen("/f", { mtime: WHOLE_NOW }), set(SET), seen("/f", { mtime: SET + 12_345_679n })],
    "times.set mtime",
  ],
  [
    "a time after 2038 kept at the limit",
    [set(4n * 10n ** 18n), seen("/f", { mtime: (2n ** 31n - 1n) * 10n ** 9n })],
    undefined,
  ],
  [
    "a time after 2038 that wraps",
    [set(4n * 10n ** 18n), seen("/f", { mtime: (4n * 10n ** 9n - 2n ** 32n) * 10n ** 9n })],
    "times.set mtime",
  ],
  [
    "a write that takes a future time back",
    [set(NOW + HOUR), seen("/f", { mtime: NOW + HOUR }), truncate, seen("/f", { mtime: NOW, ctime: NOW })],
    undefined,
  ],
  [
    "a write that leaves an old time",
    [set(SET), truncate, seen("/f", { mtime: SET, ctime: NOW })],
    "times.present mtime",
  ],
  ["an omitted atime that moves", [set(SET, SET), set(SET), seen("/f", { atime: NOW })], "times.set atime"],
  [
    "an atime that moves once anything is read",
    [set(SET, SET), [{ op: "open", path: "/f", fd: 1 }], seen("/f", { atime: NOW })],
    undefined,
  ],
])("%s", (_, steps, expected) => expect(verdict(steps)).toBe(expected));

test("a declared granularity allows that much either way, and no more", () => {
  const readsBack = (mtime) =>
    verdict([seen("/f", { mtime: NOW }), set(SET), seen("/f", { mtime })], { timeGranularity: 1000 });
  expect([SET - 321n, SET + 679n, SET + 1000n].map(readsBack)).toEqual([
    undefined,
    undefined,
    "times.set mtime",
  ]);
});
