// One tiny archive for each rule of a member, and the one fault that it must give. The parity always agrees.

import { brotliCompressSync, deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { ArchiveContents } from "../../../src/archive/read/contents";
import { readNow, sourceOfBytes } from "../../../src/core/byte-source";
import { freshRoom } from "../../../src/core/room";
import { readArchiveLayout } from "../../../src/format/hcza/layout";
import { decodeMember } from "../../../src/format/hcza/member";
import { craftedCodebook, craftedHcz, FORTY_STEPS, stream, varints } from "../../support/crafted";
import {
  craftedArchive,
  deltaBlock,
  deltaMember,
  deltaSteps,
  FORMS,
  loneMember,
  VERSIONS,
} from "../../support/crafted-archive";
import { flipped, same } from "../../support/data";
import { FAULTS, faultOf } from "../../support/faults";
import { layoutOf } from "../../support/layout";

const TEXT = Buffer.alloc(40, "a");
const PART = craftedCodebook();
const PART_ID = PART.readUInt32LE(PART.length - 4);
const WRONG_SIZE = "its size is not the one in the index";
const coded = loneMember(TEXT, FORMS.coded, stream(FORTY_STEPS));
const stored = (text) => loneMember(text, FORMS.stored, Buffer.from(text));

function open(version, members, options) {
  const bytes = craftedArchive(version, members, options);
  const source = sourceOfBytes(bytes);
  const layout = layoutOf(bytes);
  const contents = new ArchiveContents(source, layout, () => {});
  const reading = (number) => contents.read(layout.index.content(number));
  /** A member that is not refused must give its text. */
  const faultIn = (number) => faultOf(() => same(readNow(source, reading(number)), members[number].text));
  return { reading, faultIn };
}

const faultInLast = (members, options, version = 2) => open(version, members, options).faultIn(members.length - 1);

describe.each(VERSIONS)("a whole .hcz in an archive of version %s", (version) => {
  const wordsFor = (id) => {
    const hcz = craftedHcz(0, TEXT, FORTY_STEPS, id.toString(16));
    return { text: TEXT, stored: hcz.fill((Math.min(version, 2) << 5) | FORMS.coded, 1, 2) };
  };
  const words = wordsFor(PART_ID);
  const RUINED = `${version > 1 ? "its part of the" : "its"} codebook does not match its checksum`;

  test.each([
    ["nothing", "no error", words],
    ["more than the index says", WRONG_SIZE, { ...words, size: 39 }],
    ["less than the index says", WRONG_SIZE, { ...words, size: 41 }],
    ["another codebook", "WRONG_CODEBOOK", wordsFor(1)],
    ["a codebook with a wrong checksum", RUINED, words, { parts: [flipped(PART, 80)] }],
    ["a codebook with other magic", RUINED, words, { parts: [flipped(PART, 0)] }],
  ])("is refused for %s", (_name, fault, member, options) => {
    expect(faultInLast([member], options, version)).toBe(fault);
  });

  test("needs the trailer's id to be that of the part, in version 1 alone", () => {
    expect(faultInLast([wordsFor(1)], { codebookId: 1 }, version)).toBe(version > 1 ? "no error" : RUINED);
  });

  test("is not called damaged for a failure of another kind", () => {
    const failure = new RangeError("out of memory");
    for (const reading of [open(version, [words]).reading(0), readArchiveLayout(1000)]) {
      reading.next();
      expect(() => reading.throw(failure)).toThrow(failure);
    }
  });
});

describe("a lone block", () => {
  const brotli = brotliCompressSync(TEXT);
  const withFlip = (member, bit) => ({ ...member, stored: flipped(member.stored, bit) });

  test("is read in each form, and empty", () => {
    const members = [stored(""), stored(TEXT), coded, loneMember(TEXT, FORMS.deflate, deflateRawSync(TEXT))];
    members.push(...[FORMS.brotli, FORMS.x86, FORMS.arm64].map((form) => loneMember(TEXT, form, brotli)));
    const { faultIn } = open(2, members);
    expect(members.map((_, number) => faultIn(number))).toEqual(members.map(() => "no error"));
  });

  test.each([
    ["other bytes than were stored", FAULTS.checksum, withFlip(stored("a"), 24)],
    ["the last bit of a check of three bytes", FAULTS.checksum, withFlip(coded, 23)],
    ["the last bit of a check of four bytes", FAULTS.checksum, withFlip(stored(Buffer.alloc(2 ** 16)), 31)],
    [
      "a Brotli stream of too little",
      "a Brotli stream has the wrong length",
      { ...loneMember(TEXT, FORMS.x86, brotli), size: 41 },
    ],
    ["steps that pass its size", FAULTS.size, { ...coded, size: 39 }],
  ])("is refused for %s", (_name, fault, member) => {
    expect(faultInLast([member])).toBe(fault);
  });

  test("is refused if the file has shrunk since its index was read", () => {
    const content = { form: FORMS.stored, size: 40, storedSize: 43 };
    const cut = stored(TEXT).stored.subarray(0, 2);
    expect(faultOf(() => decodeMember(undefined, content, cut, undefined, freshRoom))).toBe(FAULTS.cutShort);
  });

  test("is lost with its part, unless it has no use for it", () => {
    const members = [coded, { ...coded, part: 1 }, stored(TEXT), { text: TEXT }];
    const { faultIn } = open(2, members, { parts: [flipped(PART, 80), PART] });
    const RUINED = "its part of the codebook does not match its checksum";
    expect([0, 1, 2, 3].map(faultIn)).toEqual([RUINED, "no error", "no error", "no error"]);
  });
});

describe("a delta", () => {
  const BASE = "0123456789abcdefghijklmnopqrstuvwxyzABCD";
  const FILE = `<${BASE}>`;
  const STEPS = deltaSteps([[1, 40, -1]], "<>");
  const withSteps = (...steps) => [deltaBlock(deltaSteps(...steps))];
  const OUTSIDE = "a copy reaches outside its base";
  const PASSES = "its copies pass its stated size";
  const SUM = "its copies and new bytes do not add up to its stated size";
  const FORM = "a block's form is unknown";

  test.each([
    ["nothing", "no error", [deltaBlock(STEPS)]],
    ["nothing, in two blocks", "no error", [deltaBlock(STEPS.subarray(0, 2)), deltaBlock(STEPS.subarray(2))]],
    ["a block that is a whole .hcz", FORM, [deltaBlock(STEPS, { form: FORMS.whole })]],
    ["a block that is a delta", FORM, [deltaBlock(STEPS, { form: FORMS.delta })]],
    ["an empty block", "a block is empty", [deltaBlock(STEPS), deltaBlock([])]],
    ["blocks that hold more than the file", FAULTS.range, [deltaBlock(STEPS), deltaBlock([1], { form: 1, size: 37 })]],
    ["a block that is cut off", FAULTS.cutShort, [deltaBlock(STEPS).subarray(0, -1)]],
    ["a stored block of another size", FAULTS.payloadLength, [deltaBlock(STEPS, { size: 7 })]],
    ["a coded block as long as its text", FAULTS.payloadLength, [deltaBlock(STEPS, { form: FORMS.coded })]],
    ["a petabyte of copies", FAULTS.cutShort, [deltaBlock(varints([2 ** 50, 1, 40, 1]))]],
    ["new bytes that it lacks", FAULTS.cutShort, withSteps([[2, 40, -2]], "<")],
    [
      "a copy that passes its size",
      PASSES,
      withSteps(
        [
          [1, 40, -1],
          [0, 2, -40],
        ],
        "<",
      ),
    ],
    [
      "new bytes that pass its size",
      PASSES,
      withSteps(
        [
          [1, 40, -1],
          [2, 0, -40],
        ],
        "<>>",
      ),
    ],
    ["a copy of a petabyte", PASSES, withSteps([[0, 2 ** 50, 0]])],
    ["a copy from before its base", OUTSIDE, withSteps([[1, 40, -2]], "<>")],
    ["a copy past the end of its base", OUTSIDE, withSteps([[1, 40, 0]], "<>")],
    ["a new byte too few", SUM, withSteps([[1, 40, -1]], "<")],
    ["a new byte too many", SUM, withSteps([[1, 40, -1]], "<>>")],
    ["other new bytes", FAULTS.checksum, withSteps([[1, 40, -1]], "[]")],
  ])("is refused for %s", (_name, fault, blocks) => {
    expect(faultInLast([stored(BASE), deltaMember(FILE, ...blocks)])).toBe(fault);
  });

  test("is refused for a block over the limit, even if the file is larger", () => {
    const faults = [2 ** 22, 2 ** 22 + 1].map((size) =>
      faultInLast([stored(BASE), deltaMember(Buffer.alloc(2 ** 23), deltaBlock([1], { size }))]),
    );
    expect(faults).toEqual([FAULTS.payloadLength, FAULTS.range]);
  });

  test("is read at the end of 16 bases, and lost with the first", () => {
    const deltas = Array.from({ length: 16 }, (_, number) =>
      deltaMember(BASE + "+".repeat(number + 1), ...withSteps([[0, 40 + number, 0]], "+")),
    );
    const faults = [stored(BASE), loneMember(BASE, FORMS.stored, TEXT)].map((first) => faultInLast([first, ...deltas]));
    expect(faults).toEqual(["no error", "it copies from a member that is damaged"]);
  });
});
