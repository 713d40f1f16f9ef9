// One tiny input for each rule of the bit streams in docs/format.md, and the one fault that it must give.
// Where a later check would give the same fault, the input goes on with a different one.

import { describe, expect, test } from "vitest";
import { Codebook, decompress } from "../../src";
import { NativeBook } from "../../src/codebook/native-book";
import { bits, craftedCodebook, craftedHcz, gamma, plain, stream, symbolStep, word } from "../support/crafted";
import { same } from "../support/data";
import { FAULTS, faultOf } from "../support/faults";
import { readCodebook, readHcz } from "../support/reference-decoder";

const TEXT = "a".repeat(40);
const repeat = (length, distance) => plain.STEP(0) + plain.LENGTH(length - 1) + plain.OFFSET(distance - 1);
const FORTY = symbolStep("a") + repeat(13, 1).repeat(3);
const phrase = (gap, rightLetter, weight = 0) =>
  plain.LEFT(gap) + plain.WEIGHT(weight) + plain.GROUP(0) + symbolStep(rightLetter) + plain.CONTEXT(256);
const TWO_WORDS = word("a") + word("b");
const NO_SYMBOLS = { counts: [0, 0, 0, 0], symbols: "", segments: [] };
const ENDLESS_GAMMA = "0".repeat(28);
const EMPTY_TOKEN = plain.STEP(6) + plain.SPELLING(256);
const LARGEST_BLOCK = Buffer.alloc(2 ** 22);
/** Each entry is a gap and a folded change of weight. */
const run = (contexts, ...entries) =>
  gamma(contexts - 1) + gamma(entries.length) + entries.map(([gap, weight]) => gamma(gap) + gamma(weight)).join("");

/** Phrases that each add an "a" to the one before, up to `longest` tokens; then `twins` more like the last. */
function growingPhrases(longest, twins = 0) {
  const left = (gap) => plain.LEFT(gap) + plain.WEIGHT(0) + plain.GROUP(0);
  const count = longest - 1 + twins;
  const rights = (symbolStep("a") + plain.CONTEXT(256)).repeat(count);
  return {
    counts: [2, count, 1, 0],
    symbols: TWO_WORDS + left(1).repeat(longest - 1) + left(0).repeat(twins) + rights,
  };
}

test("the unbroken inputs are accepted", () => {
  const bytes = craftedCodebook({ counts: [2, 1, 1, 0], symbols: TWO_WORDS + phrase(1, "a") });
  const codebook = Codebook.load(bytes);
  same(decompress(craftedHcz(0, TEXT, FORTY, codebook.id), { codebook }), TEXT);
  same(readHcz(readCodebook(bytes), craftedHcz(0, TEXT, FORTY, codebook.id)).text, TEXT);
});

test("steps are refused with a codebook of another id, though it could read them", () => {
  const codebook = Codebook.load(craftedCodebook());
  expect(faultOf(() => decompress(craftedHcz(0, TEXT, FORTY, "00000000"), { codebook }))).toBe("WRONG_CODEBOOK");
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
    for (const _ of [1, 2]) expect(faultOf(() => read(text, steps))).toBe(FAULTS.copy);
    same(read("a".repeat(16), plain.STEP(4) + plain.LENGTH(15)), "a".repeat(16));
    expect(() => readCodebook(bytes)).toThrow(/^invalid/);
  });
});

test.each([
  ["no symbols", NO_SYMBOLS, [0, 0]],
  ["a phrase of 255 tokens", growingPhrases(255), [2, 254]],
])("a codebook with %s is accepted", (_name, parts, [words, phrases]) => {
  expect(NativeBook.load(craftedCodebook(parts)).part(0).counts).toMatchObject({ words, phrases });
});

describe("a codebook is refused, by both decoders, for", () => {
  const withStep = (STEP) => ({ coders: { STEP } });
  // No phrase uses this coder, and it needs no escape, so nothing else is amiss.
  const withLeft = (LEFT) => ({ coders: { LEFT } });
  const withPhrase = (digits) => ({ counts: [2, 1, 1, 0], symbols: TWO_WORDS + digits });
  const withSecondWord = (options) => ({ symbols: word("a") + word("b", options) });
  const leftPart = plain.LEFT(0) + plain.WEIGHT(0) + plain.GROUP(0);
  test.each([
    ["too many words", FAULTS.limit, { counts: [2 ** 22 + 1, 0, 1, 0] }],
    ["too many phrases", FAULTS.limit, { counts: [2, 2 ** 21 + 1, 1, 0] }],
    ["too long a pool", FAULTS.limit, { counts: [2, 0, 2 ** 23 + 1, 23] }],
    ["a position shift of 24", FAULTS.limit, { counts: [2, 0, 1, 24] }],
    ["a pool beyond its positions", FAULTS.number, { counts: [2, 0, 4097, 0] }],
    ["more symbols than bits", FAULTS.ending, { counts: [2 ** 22, 0, 1, 0], ...withStep(run(1280)) }],
    ["phrases without words", FAULTS.phrase, { counts: [0, 1, 0, 0], ...withStep(run(1280)) }],
    ["an endless gamma", FAULTS.number, withStep(`${ENDLESS_GAMMA}1${bits(0, 28)}${gamma(0)}`)],
    ["a run past the contexts", FAULTS.code, withLeft(run(3, [112, 2]))],
    ["a code with no entries", FAULTS.code, withLeft(run(2))],
    ["a missing escape", FAULTS.code, withStep(run(1280, [0, 2]))],
    ["a value past the escape", FAULTS.code, withLeft(run(2, [113, 2]))],
    ["a weight of zero", FAULTS.code, withLeft(run(2, [0, 0]))],
    ["a weight of -255, which is 1 as a byte", FAULTS.code, withLeft(run(2, [0, 509]))],
    ["a weight of 257, which is 1 as a byte", FAULTS.code, withLeft(run(2, [0, 514]))],
    ["a coder's shares that add up to 2^16", FAULTS.code, withLeft(run(2, [0, 34]))],
    ["an incomplete code", FAULTS.code, withLeft(run(2, [0, 2], [0, 2]))],
    ["words out of order", FAULTS.word, { symbols: word("b") + word("a") }],
    ["sharing more than there is", FAULTS.word, withSecondWord({ shared: 2 })],
    ["a word of 33 bytes", FAULTS.word, withSecondWord({ rest: "x".repeat(32) })],
    ["a word without a code", FAULTS.word, withSecondWord({ weight: 0 })],
    ["an incomplete group", FAULTS.code, withSecondWord({ weight: 2, group: 97 })],
    ["an escaped value past the alphabet", FAULTS.code, withSecondWord({ group: 300 })],
    ["a gap past the phrase", FAULTS.phrase, withPhrase(phrase(2, "a"))],
    ["a phrase that holds itself", FAULTS.phrase, withPhrase(phrase(0, "\0", 1))],
    ["a part from an empty group", FAULTS.phrase, withPhrase(phrase(0, "z"))],
    ["a part that is no symbol", FAULTS.phrase, withPhrase(leftPart + plain.STEP(7) + plain.CONTEXT(256))],
    ["a phrase of 256 tokens", FAULTS.limit, growingPhrases(256)],
    ["too many tokens in all phrases", FAULTS.limit, growingPhrases(255, 32_769)],
    ["bits left over", FAULTS.ending, { symbols: `${TWO_WORDS}0` }],
    ["a short pool", FAULTS.size, { counts: [2, 0, 2, 0] }],
    [
      "a spelled token in the pool",
      FAULTS.copy,
      { segments: [plain.STEP(6) + plain.SPELLING(97) + plain.SPELLING(256)] },
    ],
    ["a passage in the pool", FAULTS.copy, { segments: [plain.STEP(4) + plain.LENGTH(0)] }],
    ["a missing segment", FAULTS.size, { segments: [] }],
    ["a segment too many", FAULTS.size, { segments: [symbolStep("a"), symbolStep("a")] }],
    ["segments that are too short", FAULTS.number, { segmentShift: 7 }],
    ["segments that are too long", FAULTS.number, { segmentShift: 24 }],
  ])("%s", (_name, fault, parts) => {
    const bytes = craftedCodebook(parts);
    const citePool = plain.STEP(4) + plain.LENGTH(0) + repeat(13, 1).repeat(3);
    const use = (codebook) => decompress(craftedHcz(0, TEXT, citePool, codebook.id), { codebook });
    expect(faultOf(() => use(Codebook.load(bytes)))).toBe(fault);
    expect(() => readCodebook(bytes)).toThrow(/^invalid/);
  });
});

function faultOfSteps(bookParts, text, steps) {
  const codebook = Codebook.load(craftedCodebook(bookParts));
  return faultOf(() => decompress(craftedHcz(0, text, steps, codebook.id), { codebook }));
}

describe("steps are refused, by both decoders, for", () => {
  const thirtyNine = symbolStep("a") + repeat(13, 1).repeat(2) + repeat(12, 1);
  test.each([
    ["a repeat from before the start", FAULTS.copy, symbolStep("a") + repeat(13, 2).repeat(3)],
    ["a passage that ends past the pool", FAULTS.copy, plain.STEP(3) + plain.LENGTH(1) + plain.POSITION(0)],
    ["a passage that starts past the pool", FAULTS.copy, symbolStep("a") + plain.STEP(4) + plain.LENGTH(0)],
    ["a passage before the pool", FAULTS.copy, plain.STEP(5) + plain.LENGTH(0) + plain.OFFSET(1)],
    [
      "a position of 2^32, which is 0 in 32 bits",
      FAULTS.copy,
      plain.STEP(3) + plain.LENGTH(0) + plain.POSITION(512) + bits(0, 23) + repeat(13, 1).repeat(3),
      { counts: [2, 0, 1, 23] },
    ],
    ["a symbol from an empty group", FAULTS.code, symbolStep("z")],
    ["an empty spelled token", FAULTS.word, EMPTY_TOKEN],
    ["a packed token of no alphabet", FAULTS.word, plain.STEP(7) + plain.SHAPE(0) + bits(0, 4)],
    ["a symbol too many", FAULTS.size, FORTY + symbolStep("a") + EMPTY_TOKEN],
    ["a repeat too many", FAULTS.size, FORTY + repeat(1, 1) + EMPTY_TOKEN],
    ["a spelled token too many", FAULTS.size, FORTY + EMPTY_TOKEN],
    ["too little text", FAULTS.size, symbolStep("a")],
    ["a step that takes the closing bit", FAULTS.ending, thirtyNine + symbolStep("a").slice(0, -1)],
  ])("%s", (_name, fault, steps, bookParts = {}) => {
    expect(faultOfSteps(bookParts, TEXT, steps)).toBe(fault);
    const book = readCodebook(craftedCodebook(bookParts));
    expect(() => readHcz(book, craftedHcz(0, TEXT, steps, book.id.toString(16)))).toThrow(/^invalid/);
  });
});

describe("steps are refused in time, for", () => {
  test("a passage that takes the closing bit, before its segment is read", () => {
    const steps = (plain.STEP(4) + plain.LENGTH(1)).slice(0, -1);
    expect(faultOfSteps({ counts: [2, 0, 2, 0] }, TEXT, steps)).toBe(FAULTS.ending);
  });

  test("tokens whose text is 28 times the largest block", () => {
    const longToken = plain.STEP(7) + plain.SHAPE(95) + bits(0, 128);
    const manyCopies = plain.STEP(1) + plain.LENGTH(87) + bits(0, 19);
    expect(faultOfSteps({}, LARGEST_BLOCK, longToken + manyCopies)).toBe(FAULTS.size);
  });

  test("more spelled text than there is room for", () => {
    const coders = { STEP: run(1280, [6, 2], [257, 0]), SPELLING: run(257, [97, 4], [158, 1], [0, 0]) };
    const eightLongTokens = stream(`0${"0".repeat(32)}10`.repeat(8)).subarray(0, -1);
    const payload = Buffer.concat([Buffer.alloc(35 * 100_000, eightLongTokens), stream("010")]);
    expect(faultOfSteps({ ...NO_SYMBOLS, coders }, LARGEST_BLOCK, payload)).toBe(FAULTS.size);
  });
});

describe("other payloads are refused for", () => {
  const unitA = gamma(7) + bits(97 - 64, 6);
  const loneA = gamma(1) + unitA + gamma(2);
  /** The unit after the last, with the same weight. */
  const nextUnit = gamma(0) + gamma(0);
  const twoUnits = gamma(2) + unitA + gamma(2) + nextUnit;
  const highestUnit = (width) => gamma(width) + "1".repeat(width - 1) + gamma(2);
  const huffman = (digits, text = TEXT) => craftedHcz(1, text, digits);
  const eightByteUnits = (digits) => craftedHcz(2, TEXT, bits(7, 3) + digits);
  const lzw = (size, maxBits, ...codes) =>
    craftedHcz(3, "a".repeat(size), bits(maxBits, 8) + codes.map((code) => bits(code, 9)).join(""));

  test("nothing, when they are whole", () => {
    same(decompress(huffman(loneA)), TEXT);
    same(decompress(huffman(gamma(1) + gamma(0) + gamma(2), Buffer.alloc(40))), Buffer.alloc(40));
    same(decompress(huffman(twoUnits + "0".repeat(40))), TEXT);
    same(decompress(lzw(10, 9, 97, 257, 258, 259)), "a".repeat(10));
  });

  test.each([
    ["no closing bit", FAULTS.ending, craftedHcz(3, TEXT, Buffer.of(0))],
    ["an empty unit table", FAULTS.code, huffman(gamma(0))],
    ["more units than the block has", FAULTS.code, huffman(gamma(64) + unitA + gamma(2) + nextUnit.repeat(63))],
    ["more units than any block has", FAULTS.code, huffman(gamma(1_398_103) + "0".repeat(1_400_000), LARGEST_BLOCK)],
    ["more units than bits", FAULTS.code, huffman(gamma(39) + ENDLESS_GAMMA)],
    ["a gap wider than a unit", FAULTS.code, eightByteUnits(gamma(1) + gamma(65) + bits(97, 64) + gamma(2))],
    ["a unit past 2^8", FAULTS.code, huffman(gamma(2) + highestUnit(8) + nextUnit + "0".repeat(40))],
    ["a unit past 2^64", FAULTS.code, eightByteUnits(gamma(2) + highestUnit(64) + nextUnit + "0".repeat(5))],
    ["a unit's weight of -255", FAULTS.code, huffman(gamma(1) + unitA + gamma(509))],
    ["a unit's weight of 257", FAULTS.code, huffman(gamma(1) + unitA + gamma(514))],
    ["a table that takes the closing bit", FAULTS.ending, huffman(gamma(3) + unitA + gamma(2) + nextUnit + gamma(0))],
    ["too few units", FAULTS.ending, huffman(twoUnits + "0".repeat(20))],
    ["bits after the units", FAULTS.ending, huffman(`${loneA}0`)],
    ["an LZW width of 8", FAULTS.number, lzw(40, 8, 97)],
    ["an LZW width of 21", FAULTS.number, lzw(10, 21, 97, 257, 258, 259)],
    ["an LZW code that is not yet defined", FAULTS.code, lzw(40, 9, 97, 258)],
    ["an LZW reset with nothing to reset", FAULTS.code, lzw(10, 9, 256, 97, 257, 258, 259)],
    ["an LZW string past the end", FAULTS.size, lzw(9, 9, 97, 257, 258, 259)],
    ["an LZW code after the end", FAULTS.ending, lzw(10, 9, 97, 257, 258, 259, 97)],
  ])("%s", (_name, fault, file) => {
    expect(faultOf(() => decompress(file))).toBe(fault);
  });
});
