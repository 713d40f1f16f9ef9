// Archives whose writer did not clamp times. Version 1.0.0 packed the fixtures, on tmpfs.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decompressFiles } from "../../../src";
import { ByteWriter } from "../../../src/core/bytes";
import { readTimes } from "../../../src/format/hcza/times";
import { layoutOf } from "../../support/layout";
import { readTimesColumn } from "../../support/reference-times";
import { volumeOf } from "../../support/volume";

const MOST = Number.MAX_SAFE_INTEGER;
const [BEFORE, AFTER] = [1_700_000_000_250_000, 1_700_000_100_500_000];
const within = (seconds) => ({ asymmetricMatch: (time) => Math.abs(time - AFTER) <= seconds * 1e6 });

test.each([
  ["year-2300", MOST, [AFTER, true]],
  ["year-1653", -MOST, [AFTER, true]],
  ["year-30000", MOST, [AFTER, true]],
  ["lone-byte", MOST, [AFTER, true]],
  ["2-to-the-55", MOST, [within(8), false]],
  ["2-to-the-63", MOST, [within(2048), false]],
  ["minus-2-to-the-63", MOST, [within(4096), false]],
])("the archive %s is restored whole", async (name, clamped, after) => {
  const bytes = readFileSync(join(import.meta.dirname, "../../fixtures/out-of-range-times", `${name}.hcza`));
  const { index } = layoutOf(bytes);
  const times = index.entries().map(({ modified }, number) => [modified, index.hasTrueTime(number)]);
  expect(times).toEqual([[1.6e15, true], [BEFORE, true], [clamped, false], after]);
  const { fs, read } = volumeOf({ "/x.hcza": bytes });
  expect((await decompressFiles("/x.hcza", { fs, output: "/out" })).totals.failed).toBe(0);
  for (const file of ["a-before", "m-odd", "z-after"]) expect(read(`/out/${file}`)).toBe(`This is ${file}.\n`);
});

/** Writes times as the fixtures' writer did, and reads them with both decoders. */
function readBack(times) {
  const column = new ByteWriter();
  let previous = 0;
  for (const time of times) {
    const seconds = Math.floor(time / 1e6);
    const step = seconds - previous;
    column.varint(step < 0 ? -2 * step - 1 : 2 * step).varint(time - seconds * 1e6);
    previous = seconds;
  }
  const { modified, isUntrue } = readTimes(column.finish(), times.length);
  const read = Array.from(modified, (time, number) => [time, isUntrue[number] === 0]);
  expect(readTimesColumn(column.finish(), times.length)).toEqual(read);
  return read;
}

const LONE_SECOND = 1_120_000_000_003;
const loneAt = (seconds) => (LONE_SECOND + seconds) * 1e6 - 128;

test.each([
  ["twice the same", [loneAt(0), loneAt(0)]],
  ["seconds apart", [loneAt(0), loneAt(8)]],
  ["after true microseconds that start alike", [LONE_SECOND * 1e6 + 256, loneAt(8)]],
])("lone bytes (%s) cost no other time", (_name, odd) => {
  expect(readBack([BEFORE, ...odd, AFTER])).toEqual([[BEFORE, true], ...odd.map(() => [MOST, false]), [AFTER, true]]);
});

test("lone bytes that cannot be told cost only the times from there on", () => {
  const times = [BEFORE, LONE_SECOND * 1e6 + 256, BEFORE, loneAt(0), loneAt(8), AFTER];
  expect(readBack(times)).toEqual(times.map((_, number) => [BEFORE, number === 0]));
});

test("any times of 64 bits are read, and none is called true that is not", () => {
  const sign = fc.constantFrom(1, -1);
  const anySecond = fc
    .tuple(fc.bigInt(0n, 2n ** 63n), fc.nat(30))
    .map(([bits, shift]) => Number(bits >> BigInt(shift)));
  const second = fc.oneof(anySecond, fc.integer({ min: 2 ** 40 - 9, max: 1_152_921_504_700 }), fc.nat());
  const milliseconds = fc.oneof(fc.constantFrom(0, 999.87, 999.999), fc.nat(999));
  const time = fc
    .tuple(sign, second, milliseconds)
    .map(([by, s, ms]) => Math.floor((by * s * 1000 + ms) * 1000 + 0.25));
  const property = fc.property(fc.array(time, { maxLength: 6 }), (times) => {
    const isRecoverable = times.every((time) => Math.abs(time) < 2 ** 51 * 1e6);
    readBack(times).forEach(([time, isTrue], number) => {
      expect(Number.isSafeInteger(time)).toBe(true);
      if (isTrue) expect(time).toBe(times[number]);
      if (isRecoverable) expect(isTrue).toBe(Number.isSafeInteger(times[number]));
    });
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
