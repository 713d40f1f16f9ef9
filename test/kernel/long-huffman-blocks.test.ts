// Long blocks of `huffman` and `block` are read from two places at once, and the results joined.

import fc from "fast-check";
import { expect, test } from "vitest";
import { compress, decompress } from "../../src";
import { bits, craftedHcz, gamma } from "../support/crafted";
import { flipped, prose, randomBytes, same, seededRandom } from "../support/data";
import { FAULTS, faultOf } from "../support/faults";
import { sweep } from "../support/sweep";

function blockOf(blockSize, unitCount, pickUnit) {
  const data = Buffer.alloc(blockSize * unitCount + blockSize - 1, 7);
  for (let index = 0; index < unitCount; index++)
    data.writeUIntLE(pickUnit(index) % 256 ** blockSize, blockSize * index, Math.min(blockSize, 2));
  return data;
}

function roundTrip(data, blockSize) {
  const packed = compress(data, { method: "block", blockSize });
  same(decompress(packed), data);
  return packed;
}

test.each([
  ["one bit, with the longest units", 8, 2],
  ["six bits, as in base64", 1, 64],
  ["eleven bits, which never fall into step", 2, 2 ** 11],
  ["thirteen bits, too long for a shortcut", 3, 2 ** 13],
])("codes that are all of %s", (_name, blockSize, alphabet) => {
  const data = blockOf(blockSize, 1 << 17, (index) => (index * 40_503) % alphabet);
  expect(roundTrip(data, blockSize).length).toBeLessThan(data.length);
});

test("any mix of short and long codes, changing along the block", () => {
  const shape = [
    fc.integer({ min: 1, max: 8 }),
    fc.integer({ min: 16_000, max: 90_000 }),
    fc.array(fc.integer({ min: 0, max: 14 }), { minLength: 1, maxLength: 6 }),
    fc.integer({ min: 1 }),
  ];
  const property = fc.property(...shape, (blockSize, unitCount, widths, seed) => {
    const random = seededRandom(seed);
    const pickUnit = (index) => random(2 ** random(1 + widths[Math.floor((index * widths.length) / unitCount)]));
    roundTrip(blockOf(blockSize, unitCount, pickUnit), blockSize);
  });
  fc.assert(property, { seed: 1, numRuns: sweep({ short: 25, full: 150 }) });
});

test("a flipped bit or a cut anywhere in the codes is refused", () => {
  const packed = compress(prose(100_000), { method: "huffman" });
  const random = seededRandom(1);
  const afterTable = 200;
  for (let round = 0; round < 500; round++) {
    const at = afterTable + random(packed.length - afterTable);
    // A changed code leaves either the wrong number of units, or the wrong ones.
    expect([FAULTS.ending, FAULTS.checksum]).toContain(faultOf(() => decompress(flipped(packed, 8 * at + random(8)))));
    expect(faultOf(() => decompress(packed.subarray(0, at)))).toBe(FAULTS.ending);
  }
});

test.each([
  ["a lone unit, whose code is empty", gamma(1) + gamma(7) + bits(97 - 64, 6) + gamma(2)],
  ["two units", gamma(2) + gamma(7) + bits(97 - 64, 6) + gamma(2) + gamma(0) + gamma(0)],
])("far more codes than the block has room for are refused, with %s", (_name, table) => {
  const codes = [...randomBytes(40_000, 1)].map((byte) => bits(byte, 8)).join("");
  expect(faultOf(() => decompress(craftedHcz(1, "a".repeat(50_000), table + codes)))).toBe(FAULTS.ending);
});
