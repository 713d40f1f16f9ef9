import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { encodeBinary, isPaddedNoise } from "../../src/codecs/binary";
import { branchFormOf, restoreBranches, withAbsoluteBranches } from "../../src/codecs/branches";
import { Form } from "../../src/codecs/codec";
import { applyDelta, findDelta } from "../../src/codecs/delta";
import { brotliEncodeRuns } from "../../src/codecs/general";
import { randomBytes, repeatedNoise, same, seededRandom } from "../support/data";
import { unfilterX86 } from "../support/reference-decoder";

/** Code that calls a few functions from many places. */
function machineCode(form) {
  const random = seededRandom(1);
  const code = Buffer.alloc(200_000, "\x48\x89\x01\x02", "latin1");
  for (let at = 0; at + 24 < code.length; at += 8 + 4 * random(4)) {
    const distance = 4000 * random(20) - at;
    if (form === Form.X86) code.fill(0xe8, at, at + 1).writeInt32LE(distance, at + 1);
    else code.writeInt32LE((0x25 << 26) | ((distance >> 2) & 0x3ffffff), at);
  }
  return code;
}

test.each([Form.X86, Form.Arm64])("machine code gets the form %i and is far smaller, but not in version 1", (form) => {
  const [old, filtered] = [1, 2].map((version) => encodeBinary(machineCode(form), "usual", version));
  expect([old.form <= Form.Deflate, filtered.form]).toEqual([true, form]);
  expect(1.5 * filtered.payload.length).toBeLessThan(old.payload.length);
});

test("noise, and the bytes of a call at any offset, are not taken for code", () => {
  expect([randomBytes(99_999, 1), Buffer.alloc(9999, "\x01\x94\x20", "latin1")].map(branchFormOf)).toEqual([
    undefined,
    undefined,
  ]);
});

const CODE_LIKE = fc
  .array(fc.constantFrom(0xe8, 0xe9, 0, 0xff, 0x94, 0x97, 1, 0x80), { size: "large" })
  .map(Buffer.from);

test.each([Form.X86, Form.Arm64])("the filter %i gives any bytes back", (form) => {
  fc.assert(
    fc.property(CODE_LIKE, (bytes) => same(restoreBranches(form, withAbsoluteBranches(form, bytes)), bytes)),
    { seed: 1 },
  );
});

test("the x86 filter stops at the places that the format names, up to the last byte", () => {
  const agrees = (bytes) => {
    const expected = Buffer.from(bytes);
    unfilterX86(expected);
    same(restoreBranches(Form.X86, Buffer.from(bytes)), expected);
  };
  fc.assert(fc.property(CODE_LIKE, agrees), { seed: 1, numRuns: 1000 });
});

test("data that is compressed already is stored without a try, but not if it repeats or is uneven", () => {
  const noise = randomBytes(300_000, 1);
  const isTried = (data) => {
    // The search for calls is the first thing that any try does.
    const indexOf = vi.spyOn(data, "indexOf");
    encodeBinary(data, "usual", 2);
    return indexOf.mock.calls.some(([byte]) => byte === 0xe8);
  };
  const others = [
    repeatedNoise(2000, 150),
    ...[noise.subarray(0, 9000), Buffer.alloc(3000)].map((end) => Buffer.concat([noise, end])),
  ];
  expect([noise, ...others].map(isTried)).toEqual([false, true, true, true]);
});

function atBestEffort(pieces) {
  const block = Buffer.concat(pieces);
  const { form, payload } = encodeBinary(block, "best", 2);
  const isOfQuickSearch = form === Form.Deflate || payload.length === brotliEncodeRuns(block).length;
  return { isSearchedHard: !(isPaddedNoise(block) && isOfQuickSearch), length: payload.length };
}

const padded = (count, length, padding) =>
  Array.from({ length: count }, (_, index) => [randomBytes(length, index + 1), padding]).flat();

test.each([
  ["zeros after it", padded(1, 100_000, Buffer.alloc(100_000)), 100_000],
  ["FF around it", [Buffer.alloc(50_001, 0xff), ...padded(2, 50_000, Buffer.alloc(33_333, 0xff))], 100_000],
  ["short runs all through it", padded(100, 1500, Buffer.alloc(548)), 150_000],
  ["a word as padding", padded(4, 30_000, Buffer.alloc(9001, "deadbeef", "hex")), 120_000],
  ["a header and zeros", [machineCode(Form.X86).subarray(0, 4000), ...padded(2, 300_000, Buffer.alloc(9000))], 604_000],
])("noise with %s is spared the slow search, and its padding still costs next to nothing", (_, pieces, rest) => {
  const { isSearchedHard, length } = atBestEffort(pieces);
  expect(isSearchedHard).toBe(false);
  expect(length).toBeLessThan(1.02 * rest);
});

test.each([
  ["code", [machineCode(Form.X86)]],
  ["noise beside code", [randomBytes(100_000, 1), machineCode(Form.X86).subarray(0, 30_000)]],
  ["noise that repeats", [repeatedNoise(2000, 50)]],
])("padded %s still gets the slow search", (_, pieces) => {
  expect(atBestEffort([...pieces, Buffer.alloc(50_000)]).isSearchedHard).toBe(true);
});

test.each([true, false])("a delta gives back any mix of its base and new bytes (text: %s)", (isText) => {
  const base = Buffer.from(
    randomBytes(3000, 1)
      .toString("base64")
      .replace(/[0-9+]/g, " "),
  );
  const piece = fc.oneof(
    fc.tuple(fc.nat(base.length), fc.nat(900)).map(([start, length]) => base.subarray(start, start + length)),
    fc.uint8Array(),
  );
  const property = fc.property(
    fc.array(piece).map((pieces) => Buffer.concat(pieces)),
    (file) => {
      const { steps, newBytes } = findDelta(base, file, isText);
      same(applyDelta(base, Buffer.concat([steps, newBytes]), file.length), file);
    },
  );
  fc.assert(property, { seed: 1 });
});
