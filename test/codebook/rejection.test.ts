// One tiny input for each rule of a codebook's frame, and the one fault that it must give.

import { describe, expect, test } from "vitest";
import { Codebook, compress } from "../../src";
import { checkCodebookLength, unframeCodebook } from "../../src/codebook/file";
import { readPartedFile } from "../../src/codebook/parted-file";
import { blankSelector, craftedCodebook, craftedPartedFile, varints } from "../support/crafted";
import { flipped, hex, randomBytes, resealed } from "../support/data";
import { FAULTS, faultOf } from "../support/faults";

describe("a codebook's frame", () => {
  const sealed = (digits) => resealed(hex(`${digits} 00000000`));
  test.each([
    ["nothing", "no error", sealed("fc484342 01 0180")],
    ["other magic", "UNKNOWN_FORMAT", sealed("fc484343 01 0180")],
    ["half its magic", FAULTS.cutShort, hex("fc48")],
    ["a wrong checksum", FAULTS.checksum, hex("fc484342 01 0180 00000000")],
    ["version 0", FAULTS.version, sealed("fc484342 00 0180")],
    ["version 2, which no part has", "a part of it is not of version 1", sealed("fc484342 02 0180")],
    ["a stream that runs into the checksum", FAULTS.cutShort, sealed("fc484342 01 0280")],
    ["a segment too many", "its pool has too many segments", sealed(`fc484342 01 ${"0180".repeat(2 ** 15 + 2)}`)],
  ])("is refused for %s", (_name, fault, bytes) => {
    expect(faultOf(() => unframeCodebook(bytes))).toBe(fault);
  });

  test("is refused for its length alone", () => {
    const faults = [2 ** 28, 2 ** 28 + 1].map((length) => faultOf(() => checkCodebookLength(length)));
    expect(faults).toEqual(["no error", "LIMIT_EXCEEDED"]);
  });
});

describe("a codebook in parts", () => {
  const part = craftedCodebook();
  const TRAILING = "other bytes follow its parts";
  const partsOf = (count) => ({ parts: new Array(count).fill(part), selector: Buffer.alloc(0) });
  /** Long enough for parity, and it takes three bytes of padding. */
  const long = (changes) => craftedPartedFile({ parts: [hex("01")], selector: randomBytes(70_002, 1), ...changes });
  const ruined = (bytes) => Buffer.from(bytes).fill(7, 1000, 2000);

  test.each([
    ["nothing", "no error", craftedPartedFile()],
    ["nothing, with 256 parts", "no error", craftedPartedFile(partsOf(256))],
    ["nothing, with parity", "no error", long()],
    ["version 3", "NEWER_VERSION", craftedPartedFile({ version: 3 })],
    ["version 3, with parity", "NEWER_VERSION", long({ version: 3 })],
    ["no parts", "it has no parts", craftedPartedFile(partsOf(0))],
    ["257 parts", FAULTS.range, craftedPartedFile(partsOf(257))],
    ["a part that runs into the checksum", FAULTS.cutShort, resealed(hex("fc484342 02 00000000 01 0280 00000000"))],
    ["no selector", FAULTS.cutShort, craftedPartedFile({ count: 2 })],
    ["the digest of other parts", "its parts are not the ones that it names", craftedPartedFile({ digest: 1 })],
    ["a byte after the selector", TRAILING, craftedPartedFile({ after: hex("00") })],
    ["padding that is not zero", TRAILING, long({ after: hex("000001") })],
    ["a word too much of padding", TRAILING, long({ after: Buffer.alloc(7) })],
    ["a length of no whole words", "its length does not fit its parity", resealed(long().subarray(0, -1))],
    ["damage, without parity", FAULTS.checksum, flipped(craftedPartedFile(), 100)],
    ["more damage than the parity mends", FAULTS.checksum, ruined(long())],
    ["damage in a later version, whose parity may differ", FAULTS.checksum, flipped(long({ version: 3 }), 8000)],
    ["a fault that a repair leaves", "it has no parts", flipped(long({ parts: [] }), 8000)],
  ])("is refused for %s", (_name, fault, bytes) => {
    expect(faultOf(() => readPartedFile(bytes))).toBe(fault);
  });

  test("is refused for its length, before it is read", () => {
    expect(faultOf(() => readPartedFile(Buffer.alloc(2 ** 28 + 1)))).toBe("LIMIT_EXCEEDED");
  });

  const blank = blankSelector(2);
  const withLastList = (numbers) => Buffer.concat([blank.subarray(0, -1), varints(numbers)]);
  test.each([
    ["nothing", "no error", { selector: withLastList([2, 5, 5]) }],
    ["a part with a wrong checksum", FAULTS.checksum, { parts: [flipped(part, 80), part] }],
    ["a part that is in parts", "a part of it is not of version 1", { parts: [craftedPartedFile(), part] }],
    ["a selector without all its costs", FAULTS.cutShort, { selector: blank.subarray(0, -2) }],
    ["more fingerprints than bytes", FAULTS.range, { selector: withLastList([2 ** 40, 5]) }],
    ["a fingerprint too few", FAULTS.cutShort, { selector: withLastList([2, 5]) }],
    ["a byte after the fingerprints", "other bytes follow its selector", { selector: withLastList([1, 5, 5]) }],
  ])("is refused, once it is used, for %s", (_name, fault, changes) => {
    const codebook = Codebook.load(craftedPartedFile({ parts: [part, part], ...changes }));
    expect(faultOf(() => compress("a".repeat(40), { codebook }))).toBe(fault);
  });
});
