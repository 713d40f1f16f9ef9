// One tiny input for each rule of docs/format.md. Checksums are right, so only the rule can refuse it.

import { describe, expect, test } from "vitest";
import { Codebook, decompress } from "../src";
import { ArchiveIndex } from "../src/format/archive-index";
import { bits, craftedCodebook, craftedHcz, gamma, plain, symbolStep, word } from "./support/crafted";
import { codeOf, same } from "./support/data";
import { readCodebook, readHcz } from "./support/reference-decoder";

const TEXT = "a".repeat(40);
const repeat = (length, distance) => plain.STEP(0) + plain.LENGTH(length - 1) + plain.OFFSET(distance - 1);
const FORTY = symbolStep("a") + repeat(13, 1).repeat(3);
const phrase = (gap, rightLetter, weight = 0) =>
  plain.LEFT(gap) + plain.WEIGHT(weight) + plain.GROUP(0) + symbolStep(rightLetter) + plain.CONTEXT(256);
const TWO_WORDS = word("a") + word("b");

test("the unbroken inputs are accepted", () => {
  const bytes = craftedCodebook({ counts: [2, 1, 1, 0], symbols: TWO_WORDS + phrase(1, "a") });
  const codebook = Codebook.load(bytes);
  same(decompress(craftedHcz(0, TEXT, FORTY, codebook.id), { codebook }), TEXT);
  same(readHcz(readCodebook(bytes), craftedHcz(0, TEXT, FORTY, codebook.id)).text, TEXT);
});

describe("a pool of two segments", () => {
  const fullSegment = symbolStep("a") + repeat(15, 1).repeat(17);
  const bookWith = (second) => craftedCodebook({ counts: [2, 0, 258, 0], segments: [fullSegment, second] });
  const text = `b${"a".repeat(6)}bb${"ab".repeat(16)}`;
  // After the passage comes a repeat at the older distance, which reading the segments must not disturb.
  const steps = [
    symbolStep("b") + symbolStep("a").repeat(2),
    plain.STEP(3) + plain.LENGTH(5) + plain.POSITION(252),
    symbolStep("a") + symbolStep("b") + plain.STEP(2) + plain.LENGTH(1) + repeat(14, 2).repeat(2),
  ].join("");

  test("gives a passage across their edge", () => {
    const bytes = bookWith(symbolStep("b").repeat(2));
    const codebook = Codebook.load(bytes);
    const file = craftedHcz(0, text, steps, codebook.id);
    same(readHcz(readCodebook(bytes), file).text, text);
    same(decompress(file, { codebook }), text);
  });

  test("is refused for a repeat across their edge, each time, and its sound segment still serves", () => {
    const bytes = bookWith(repeat(2, 1));
    const codebook = Codebook.load(bytes);
    const read = (expected, digits) => decompress(craftedHcz(0, expected, digits, codebook.id), { codebook });
    for (const _ of [1, 2]) expect(codeOf(() => read(text, steps))).toBe("DAMAGED");
    same(read("a".repeat(16), plain.STEP(4) + plain.LENGTH(15)), "a".repeat(16));
    expect(() => readCodebook(bytes)).toThrow(/^invalid/);
  });
});

describe("a codebook is refused, by both decoders, for", () => {
  const run = (contexts, ...entries) =>
    gamma(contexts - 1) + gamma(entries.length) + entries.map(([gap, weight]) => gamma(gap) + gamma(weight)).join("");
  test.each(
    Object.entries({
      "too many words": { counts: [2 ** 22 + 1, 0, 1, 0] },
      "too many phrases": { counts: [2, 2 ** 21 + 1, 1, 0] },
      "too long a pool": { counts: [2, 0, 2 ** 23 + 1, 23] },
      "a pool beyond its positions": { counts: [2, 0, 4097, 0] },
      "more symbols than bits": { counts: [2 ** 22, 0, 1, 0] },
      "an endless gamma": { stepCoder: "0".repeat(40) },
      "a run past the contexts": { stepCoder: run(1281, [264, 2]) },
      "a code with no entries": { stepCoder: run(1280) },
      "a missing escape": { stepCoder: run(1280, [0, 2]) },
      "a value past the escape": { stepCoder: run(1280, [265, 2]) },
      "a weight of zero": { stepCoder: run(1280, [264, 0]) },
      "an incomplete code": { stepCoder: run(1280, [0, 2], [263, 2]) },
      "words out of order": { symbols: word("b") + word("a") },
      "sharing more than there is": { symbols: word("a") + word("b", { shared: 2 }) },
      "a word of 33 bytes": { symbols: word("a") + word("b", { rest: "x".repeat(32) }) },
      "a word without a code": { symbols: word("a") + word("b", { weight: 0 }) },
      "an incomplete group": { symbols: word("a") + word("b", { weight: 2, group: 97 }) },
      "an escaped value past the alphabet": { symbols: word("a") + word("b", { group: 300 }) },
      "a gap past the phrase": { counts: [2, 1, 1, 0], symbols: TWO_WORDS + phrase(2, "a") },
      "a phrase that holds itself": { counts: [2, 1, 1, 0], symbols: TWO_WORDS + phrase(0, "\0", 1) },
      "a part from an empty group": { counts: [2, 1, 1, 0], symbols: TWO_WORDS + phrase(0, "z") },
      "bits left over": { symbols: `${TWO_WORDS}0` },
      "a short pool": { counts: [2, 0, 2, 0] },
      "a spelled token in the pool": { segments: [plain.STEP(6) + plain.SPELLING(97) + plain.SPELLING(256)] },
      "a passage in the pool": { segments: [plain.STEP(4) + plain.LENGTH(0)] },
      "a missing segment": { segments: [] },
      "a segment too many": { segments: [symbolStep("a"), symbolStep("a")] },
      "segments that are too short": { segmentShift: 7 },
      "segments that are too long": { segmentShift: 24 },
    }),
  )("%s", (_name, parts) => {
    const bytes = craftedCodebook(parts);
    const citePool = plain.STEP(4) + plain.LENGTH(0) + repeat(13, 1).repeat(3);
    const use = (codebook) => decompress(craftedHcz(0, TEXT, citePool, codebook.id), { codebook });
    expect(codeOf(() => use(Codebook.load(bytes)))).toBe("DAMAGED");
    expect(() => readCodebook(bytes)).toThrow(/^invalid/);
  });
});

describe("steps are refused, by both decoders, for", () => {
  const bytes = craftedCodebook();
  const codebook = Codebook.load(bytes);
  test.each(
    Object.entries({
      "a repeat from before the start": symbolStep("a") + repeat(13, 2).repeat(3),
      "a passage past the pool": plain.STEP(3) + plain.LENGTH(1) + plain.POSITION(0),
      "a passage before the pool": plain.STEP(5) + plain.LENGTH(0) + plain.OFFSET(1),
      "a symbol from an empty group": symbolStep("z"),
      "an empty spelled token": plain.STEP(6) + plain.SPELLING(256),
      "a packed token of no alphabet": plain.STEP(7) + plain.SHAPE(0) + bits(0, 4),
      "too much text": FORTY + symbolStep("a"),
      "too little text": symbolStep("a"),
      "a step that is cut off": `${FORTY}0`,
    }),
  )("%s", (_name, steps) => {
    const file = craftedHcz(0, TEXT, steps, codebook.id);
    expect(codeOf(() => decompress(file, { codebook }))).toBe("DAMAGED");
    expect(() => readHcz(readCodebook(bytes), file)).toThrow(/^invalid/);
  });
});

describe("other payloads and headers are refused for", () => {
  const loneA = gamma(1) + gamma(7) + bits(97 - 64, 6) + gamma(2);
  const lzw = (maxBits, ...codes) => bits(maxBits, 8) + codes.map((code) => bits(code, 9)).join("");

  test("nothing, when they are whole", () => {
    same(decompress(craftedHcz(1, TEXT, loneA)), TEXT);
    same(decompress(craftedHcz(3, "a".repeat(10), lzw(9, 97, 257, 258, 259))), "a".repeat(10));
  });

  test.each(
    Object.entries({
      "an empty unit table": craftedHcz(1, TEXT, gamma(0)),
      "more units than the block has": craftedHcz(1, TEXT, gamma(41) + "1".repeat(99)),
      "a unit wider than its size": craftedHcz(1, TEXT, gamma(1) + gamma(9) + bits(0, 8) + gamma(2)),
      "bits after the units": craftedHcz(1, TEXT, `${loneA}0`),
      "an LZW width of 8": craftedHcz(3, TEXT, lzw(8, 97)),
      "an LZW width of 21": craftedHcz(3, TEXT, lzw(21, 97)),
      "an LZW code that is not yet defined": craftedHcz(3, TEXT, lzw(9, 97, 258)),
      "an LZW reset with nothing to reset": craftedHcz(3, TEXT, lzw(9, 256)),
      "a block over the limit": Buffer.from("fb29818080020000000080", "hex"),
      "a size of a petabyte": Buffer.from("fb2980808080808080020000000080", "hex"),
      "a varint with a needless zero": Buffer.from("fb28800000000000", "hex"),
      "version 0": Buffer.from("fb080000000000", "hex"),
      "layout 5": Buffer.from("fb2d0000000000", "hex"),
    }),
  )("%s", (_name, file) => {
    expect(codeOf(() => decompress(file))).toBe("DAMAGED");
  });
});

describe("an archive's index", () => {
  /** A file "a" of 20 stored bytes with a filter of 5, and its hard link "b". */
  const SOUND = {
    names: [97, 0, 98, 0],
    types: [0, 3],
    modes: [1, 1],
    times: [2, 0, 1, 0],
    references: [0, 1],
    sizes: [9, 20],
    filters: [5],
  };
  const indexWith = (changes) => {
    const columns = Object.values({ ...SOUND, ...changes }).flatMap((column) => [column.length, ...column]);
    return new ArchiveIndex(Uint8Array.of(2, ...columns), 100, 125);
  };

  test("is read, and a column from a later release is passed over", () => {
    const content = { offset: 100, size: 9, storedSize: 20, filterLength: 5 };
    const file = { path: "a", type: "file", mode: 1, modified: 1e6, content };
    const entries = [file, { ...file, path: "b", type: "hardlink", modified: 0, original: file }];
    expect([indexWith({}).entries(), indexWith({ later: [0xff] }).entries()]).toEqual([entries, entries]);
  });

  test.each(
    Object.entries({
      "a name without its end": { names: [97, 0, 98] },
      "a name too many": { names: [97, 0, 98, 0, 0] },
      "an unknown type": { types: [0, 4] },
      "a type too few": { types: [0] },
      "a mode over 0o7777": { modes: [1, 0x80, 0x20] },
      "a mode too many": { modes: [1, 1, 1] },
      "a varint that is cut off": { modes: [1, 1, 0x80] },
      "a varint with a needless zero": { modes: [1, 0x81, 0] },
      "a million microseconds": { times: [2, 0xc0, 0x84, 0x3d, 1, 0] },
      "a hard link to nothing": { references: [0, 0] },
      "a reference before the start": { references: [0, 2] },
      "a reference too few": { references: [0] },
      "a content without its sizes": { types: [0, 0], references: [0, 0] },
      "contents that leave a gap": { sizes: [9, 19] },
      "a filter of only a checksum": { sizes: [9, 21], filters: [4] },
      "a filter length too many": { filters: [5, 0] },
    }),
  )("is refused for %s", (_name, changes) => {
    expect(codeOf(() => indexWith(changes))).toBe("DAMAGED");
  });
});
