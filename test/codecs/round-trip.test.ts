import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Codebook, compress, decompress } from "../../src";
import { codebookInVersion } from "../support/crafted";
import {
  AWKWARD_INPUTS,
  accessLog,
  METHODS,
  PROJECT_FILES,
  prose,
  randomBytes,
  repeatedNoise,
  same,
} from "../support/data";
import { sweep } from "../support/sweep";

const codebook = Codebook.build(Object.values(PROJECT_FILES));

function roundTrip(data, options) {
  const packed = compress(data, options);
  same(decompress(packed, options), data);
  expect(packed.length).toBeLessThanOrEqual(32 + 1.001 * data.length);
  return packed;
}

const SETTINGS = [
  ...METHODS.map((method) => ({ method })),
  { best: true },
  ...[1, 3, 8].map((blockSize) => ({ method: "block", blockSize })),
  ...[9, 20].map((lzwBits) => ({ method: "lzw", lzwBits })),
];

describe.each(SETTINGS)("%j", (setting) => {
  const isCheap = ([, data]) => !setting.best || data.length < 1e6;
  test.each(sweep({ short: AWKWARD_INPUTS.filter(isCheap), full: AWKWARD_INPUTS }))("takes %s", (_name, data) => {
    roundTrip(data, { codebook, ...setting });
  });
});

describe("seeded properties", () => {
  const known = Object.values(PROJECT_FILES);
  const excerpt = fc
    .tuple(fc.constantFrom(...known), fc.nat(600), fc.nat(600))
    .map(([file, start, length]) => file.subarray(start, start + length));
  const piece = fc.oneof(
    excerpt,
    excerpt,
    fc.string({ unit: "grapheme" }).map(Buffer.from),
    fc.uuid().map(Buffer.from),
    fc.base64String({ maxLength: 200, size: "max" }).map(Buffer.from),
  );
  const text = fc
    .array(fc.tuple(piece, fc.integer({ min: 1, max: 4 })), { maxLength: 12 })
    .map((runs) => Buffer.concat(runs.flatMap(([bytes, times]) => new Array(times).fill(bytes))));
  const data = fc.oneof(text, text, fc.uint8Array({ maxLength: 3000, size: "max" }));

  test("any bytes round-trip with any setting", () => {
    fc.assert(
      fc.property(
        data,
        fc.constantFrom(...SETTINGS),
        (bytes, setting) => void roundTrip(bytes, { codebook, ...setting }),
      ),
      { seed: 1, numRuns: sweep({ short: 300, full: 3000 }) },
    );
  });

  test("any codebook takes any bytes, and lacks no token of its own samples", () => {
    const property = fc.property(fc.array(data, { maxLength: 8 }), data, fc.boolean(), (samples, other, best) => {
      const own = Codebook.build(samples, { best });
      for (const sample of samples) roundTrip(sample, { codebook: own, strict: true, best });
      roundTrip(other, { codebook: own, best });
    });
    fc.assert(property, { seed: 2, numRuns: sweep({ short: 5, full: 60 }) });
  });

  test("output does not depend on what was compressed before", () => {
    const property = fc.property(text, text, (first, second) => {
      const before = compress(first, { codebook });
      compress(second, { codebook });
      same(compress(first, { codebook }), before);
    });
    fc.assert(property, { seed: 3, numRuns: 300 });
  });
});

describe("a codebook of version 1", () => {
  const old = codebookInVersion(1, codebook);
  test.each(AWKWARD_INPUTS)("takes %s, and writes version 1", (_name, data) => {
    expect(roundTrip(data, { codebook: old })[1] >> 5).toBe(1);
  });
});

describe("sizes", () => {
  const files = Object.values(PROJECT_FILES);
  const totalBytes = (book, options) =>
    files.reduce((sum, file) => sum + compress(file, { codebook: book, ...options }).length, book.toBytes().length);

  // A change that makes these smaller should lower them.
  test.each([
    [1, 0],
    [2, 17],
  ])("the example project is no larger than it was, in version %i with a frame of %i bytes", (version, frameBytes) => {
    const best = Codebook.build(files, { best: true });
    expect(totalBytes(codebookInVersion(version, codebook), {})).toBeLessThanOrEqual(3879 + frameBytes);
    expect(totalBytes(codebookInVersion(version, best), { best: true })).toBeLessThanOrEqual(3649 + frameBytes);
  });

  test("a small file's header takes at most 14 bytes", () => {
    expect(roundTrip(randomBytes(100_000, 1), { codebook }).length).toBeLessThanOrEqual(100_014);
  });

  test.each([
    ...AWKWARD_INPUTS,
    ["unlike text", Buffer.from(accessLog(3000, 1))],
    ["repeated noise", repeatedNoise(1764, 10)],
  ])("%s is close to gzip or smaller", (_name, data) => {
    expect(compress(data, { codebook }).length).toBeLessThanOrEqual(1.05 * gzipSync(data).length + 16);
  });

  test("a full LZW dictionary resets when the text changes", () => {
    const [first, second] = [prose(300_000), Buffer.from(accessLog(3000, 1))];
    const size = (data) => roundTrip(data, { method: "lzw", lzwBits: 12 }).length;
    expect(size(Buffer.concat([first, second]))).toBeLessThan(1.3 * (size(first) + size(second)));
  });
});
