import fc from "fast-check";
import {
  concat,
  firstDifference,
  fromBytes,
  isData,
  isSameData,
  lengthOf,
  slice,
  toBytes,
  toText,
} from "./data";
import { DATA_MAX } from "./patterns";

const piece = fc.oneof(
  fc.uint8Array({ maxLength: 50 }).map((bytes) => Buffer.from(bytes).toString("latin1")),
  fc.record({ zeros: fc.nat(200) }),
  fc.record({
    pattern: fc.integer({ min: 1, max: 4095 }),
    from: fc.nat(DATA_MAX - 200),
    length: fc.nat(200),
  }),
);
const data = fc.array(piece, { maxLength: 6 });
const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 500 });

test("a pattern's bytes never change, since saved traces name them", () => {
  expect(toBytes([{ pattern: 1, length: 8 }]).toString("hex")).toBe("86e7379e639cd215");
  expect(toBytes([{ pattern: 4095, from: DATA_MAX - 3, length: 3 }]).toString("hex")).toBe("e7c861");
});

test("recognising pieces loses no byte", () =>
  holds(data, (pieces) => {
    const recognised = fromBytes(toBytes(pieces));
    return isData(recognised) && toText(recognised) === toText(pieces);
  }));

test("slicing and joining pieces is slicing and joining their bytes", () =>
  holds(
    data,
    data,
    fc.nat(600),
    fc.nat(600),
    (a, b, from, to) => toText(slice(concat(a, b), from, to)) === (toText(a) + toText(b)).slice(from, to),
  ));

test("4 MiB of a pattern, from any offset, is recognised as one piece", () => {
  for (const stretch of [
    { pattern: 7, length: DATA_MAX },
    { pattern: 4095, from: 3, length: DATA_MAX - 3 },
  ])
    expect(fromBytes(toBytes([stretch]))).toEqual([stretch]);
});

test("the first difference is the whole range that is wrong, and no later one", () => {
  const right = [{ pattern: 1, length: 99_000 }];
  const wrong = concat(slice(right, 0, 4096), [{ pattern: 2, length: 8192 }], slice(right, 12_288, 90_000));
  expect([isSameData(right, wrong), lengthOf(wrong)]).toEqual([false, 90_000]);
  expect(firstDifference(right, wrong)).toEqual({ from: 4096, to: 12_288 });
});

test.each([
  [[{ zeros: 2 ** 40 }]],
  [[{ pattern: 0, length: 1 }]],
  [[{ pattern: "1", length: 1 }]],
  [[null]],
  [7],
])("%j from a target is no data", (value) => expect(isData(value)).toBe(false));
