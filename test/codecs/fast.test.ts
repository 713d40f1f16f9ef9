import fc from "fast-check";
import { expect, test } from "vitest";
import { Codebook, compress, decompress } from "../../src";
import { accessLog, codeOf, jsonRecords, prose, randomBytes, same } from "../support/data";

const LICENCE = String(prose(3000, 99));
const SAMPLES = [...jsonRecords(200, 1), accessLog(100, 1), `one ${LICENCE}`, `${LICENCE} two`];
const codebook = Codebook.build(SAMPLES, { fast: true });

test("the fast level gives back any mix of passages, repeats, words and foreign text", () => {
  const known = SAMPLES.join("");
  const piece = fc.oneof(
    fc.tuple(fc.nat(known.length), fc.nat(300)).map(([start, length]) => known.slice(start, start + length)),
    fc.tuple(fc.nat(200), fc.nat(600)).map(([start, length]) => LICENCE.slice(start, start + length)),
    fc.tuple(fc.string(), fc.nat(20)).map(([text, times]) => text.repeat(times)),
    fc.nat().map((seed) => randomBytes(60, seed).toString(seed % 2 ? "hex" : "base64")),
  );
  const property = fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
    const text = Buffer.from(pieces.join(""));
    same(decompress(compress(text, { codebook, fast: true }), { codebook }), text);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("it takes up a passage again after an edit", () => {
  const edited = `${LICENCE.slice(0, 1500)} one two ${LICENCE.slice(1500)}`;
  expect(compress(edited, { codebook, fast: true }).length).toBeLessThan(50);
});

test.each([
  ["text", jsonRecords(300, 2).join("\n")],
  ["binary data", Buffer.from(String(prose(50_000)), "utf16le")],
])("on %s it is larger than the usual level, but not by much", (_name, data) => {
  const [usual, fast] = [false, true].map((isFast) => compress(data, { codebook, fast: isFast }).length);
  expect(fast).toBeGreaterThan(usual);
  expect(fast).toBeLessThan(1.4 * usual);
});

test("it learns another codebook than the usual level does", () => {
  expect(Codebook.build(SAMPLES).id).not.toBe(codebook.id);
});

test("best and fast exclude each other", () => {
  const both = { best: true, fast: true };
  expect(codeOf(() => compress("a", { codebook, ...both }))).toBe("INVALID_ARGUMENT");
  expect(codeOf(() => Codebook.build(["a"], both))).toBe("INVALID_ARGUMENT");
});
