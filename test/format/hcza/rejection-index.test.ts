// One tiny input for each rule that version 2 adds to an archive's end and index, and the one fault that it must give.

import { crc32 } from "node:zlib";
import { describe, expect, test } from "vitest";
import { ByteWriter } from "../../../src/core/bytes";
import { ArchiveIndex } from "../../../src/format/hcza/index-reader";
import { varints, withParity } from "../../support/crafted";
import { FORMS, indexColumns, joinIndex, signatureOf } from "../../support/crafted-archive";
import { flipped, hex } from "../../support/data";
import { FAULTS, faultOf } from "../../support/faults";
import { layoutFromEnd, layoutOf } from "../../support/layout";

const has = (what) => `its index has ${what}`;

describe("an archive of version 2", () => {
  const END = "its end is cut off or overwritten";
  /** Of no entries. */
  function endOf(partLengths, { codebook, stored, index, checksum } = {}) {
    const bytes = joinIndex(0, indexColumns(2, [], partLengths));
    const fields = new ByteWriter().bytes(bytes).uint32(0);
    fields.uint32(codebook ?? partLengths.reduce((sum, length) => sum + length));
    fields.uint32(stored ?? bytes.length).uint32(index ?? bytes.length);
    return fields.uint32(checksum ?? crc32(fields.finish())).finish();
  }
  /** The parity agrees, so that it mends nothing. The index has 14 bytes. */
  const archiveWith = ({ signature = signatureOf(2), space = 9, ...fields }) =>
    withParity(Buffer.concat([signature, Buffer.alloc(space), endOf([9], fields)]));
  const sound = archiveWith({});

  test.each([
    ["nothing", "no error", sound],
    ["other magic", "UNKNOWN_FORMAT", archiveWith({ signature: hex("fd484342 02") })],
    ["version 0", FAULTS.version, archiveWith({ signature: signatureOf(0) })],
    ["version 3", "NEWER_VERSION", archiveWith({ signature: signatureOf(3) })],
    ["version 3, once it is mended", "NEWER_VERSION", flipped(archiveWith({ signature: signatureOf(3) }), 0)],
    ["a length of no whole words", END, sound.subarray(0, -1)],
    ["no room for the parity", END, sound.subarray(0, 520)],
    ["no room for a trailer", FAULTS.cutShort, withParity(Buffer.concat([signatureOf(2)], 24))],
    ["an index over the limit", END, archiveWith({ space: 2 ** 21 + 1, stored: 2 ** 21, index: 2 ** 28 + 1 })],
    ["an index that shrank too much", END, archiveWith({ index: 14 * 256 + 1 })],
    ["an index that grew", END, archiveWith({ index: 13 })],
    ["an index within the codebook", END, archiveWith({ codebook: 10 })],
    ["a wrong checksum", "the checksum of its index does not match", archiveWith({ checksum: 1 })],
    ["a word of padding", has("contents that do not fill their space"), archiveWith({ space: 13 })],
  ])("is refused for %s", (_name, fault, bytes) => {
    expect(faultOf(() => layoutOf(bytes))).toBe(fault);
  });

  test("may have more codebook than one part can hold", () => {
    const end = endOf([2 ** 28, 7]);
    expect(layoutFromEnd(5 + 2 ** 28 + 7 + (-end.length & 3), end).parts).toEqual([
      { offset: 5, length: 2 ** 28 },
      { offset: 5 + 2 ** 28, length: 7 },
    ]);
  });
});

describe("an index of version 2", () => {
  const content = (form, size = 9, storedSize = 5) => ({ form, size, storedSize });
  const whole = (size = 9) => content(FORMS.whole, size);
  const delta = (size = 9, base = 1) => ({ ...content(FORMS.delta, size), base });
  const chainOf = (bases) => [whole(), ...Array.from({ length: bases }, () => delta())];
  function indexWith(contents, changes = {}, { padding = 0, codebookLength = 30 } = {}) {
    const bytes = joinIndex(contents.length, { ...indexColumns(2, contents, [10, 20]), ...changes });
    const end = contents.reduce((sum, { storedSize }) => sum + storedSize, padding);
    return new ArchiveIndex(bytes, { version: 2, codebookLength, start: 0, end });
  }
  const TOO_MANY = "a list has too many numbers";
  const TOO_LARGE = has("a content that is too large for its form");
  const NO_EARLIER = has("a base that is no earlier content");
  const CHAIN = has("a chain of bases that is too long or too large");
  const [BLOCK, DELTA] = [2 ** 22, 2 ** 26];
  const partsOf = (count) => [{ partLengths: new Array(count).fill(1) }, { codebookLength: count }];
  const largestChain = [whole(DELTA), delta(DELTA), delta(DELTA), delta(DELTA - 9), delta(9)];

  test("gives the stored size of each form, and each delta its base", () => {
    const contents = [
      content(FORMS.stored, 0, 0),
      content(FORMS.stored, 2 ** 16 - 1, 2 ** 16 + 2),
      content(FORMS.stored, 2 ** 16, 2 ** 16 + 4),
      content(FORMS.coded, 900, 300),
      { ...content(FORMS.coded, 500, 200), part: 1 },
      ...[FORMS.brotli, FORMS.deflate, FORMS.whole, FORMS.x86, FORMS.arm64].map((form) => content(form)),
    ];
    const index = indexWith([...contents, delta(9, 7)]);
    expect(index.entries().map((entry) => entry.content)).toMatchObject([...contents, { base: contents[3] }]);
  });

  test.each([
    ["4,096 parts", [], ...partsOf(4096)],
    ["three bytes of padding", [whole()], {}, { padding: 3 }],
    ["a lone block at the limit", [content(FORMS.brotli, BLOCK)]],
    ["a whole .hcz of a petabyte", [whole(2 ** 50)]],
    ["a chain of 16 bases", chainOf(16)],
    ["17 deltas on one base", [whole(), ...Array.from({ length: 17 }, (_, number) => delta(9, number + 1))]],
    ["a chain, a base and deltas at their limits", largestChain],
  ])("is read with %s", (_name, ...index) => {
    expect(indexWith(...index).contentCount).toBe(index[0].length);
  });

  test.each([
    ["no part", has("no part of a codebook"), [], ...partsOf(0)],
    ["4,097 parts", TOO_MANY, [], ...partsOf(4097)],
    [
      "a part over the limit",
      FAULTS.range,
      [],
      { partLengths: varints([2 ** 28 + 1]) },
      { codebookLength: 2 ** 28 + 1 },
    ],
    ["parts that are too short", has("parts that do not fill their space"), [], { partLengths: [10, 19] }],
    ["parts that are too long", has("parts that do not fill their space"), [], { partLengths: [10, 21] }],
    ["a form too few", has("the wrong number of forms"), [whole()], { forms: [] }],
    ["a form too many", has("the wrong number of forms"), [whole()], { forms: [4, 4] }],
    ["form 8", has("a content of an unknown form"), [content(8)]],
    ["a stored size too few", has("too few stored sizes"), [whole()], { storedSizes: [] }],
    ["a needless stored size", has("too many stored sizes"), [content(FORMS.stored, 9, 12)], { storedSizes: [12] }],
    ["more stored sizes than contents", TOO_MANY, [whole()], { storedSizes: [5, 5] }],
    ["a stored size below zero", FAULTS.payloadLength, [content(FORMS.coded, 9, -1)]],
    ["a lone block that is only its check", FAULTS.payloadLength, [content(FORMS.brotli, 9, 3)]],
    ["a lone block as long as its text", FAULTS.payloadLength, [content(FORMS.coded, 9, 12)]],
    ["a delta as long as its text", FAULTS.payloadLength, [whole(), { ...delta(), storedSize: 12 }]],
    ["a lone block over the limit", TOO_LARGE, [content(FORMS.brotli, BLOCK + 1)]],
    ["a stored block over the limit", TOO_LARGE, [content(FORMS.stored, BLOCK + 1, BLOCK + 5)]],
    ["a delta over the limit", TOO_LARGE, [whole(), delta(DELTA + 1)]],
    ["a part past the last", FAULTS.range, [{ ...whole(), part: 2 }]],
    ["a part too few", has("too few parts"), [whole()], { parts: [] }],
    ["a part too many", TOO_MANY, [whole()], { parts: [0, 0] }],
    ["a base too few", has("too few bases"), chainOf(1), { bases: [] }],
    ["a base too many", has("too many bases"), chainOf(1), { bases: [1, 1] }],
    ["more bases than contents", TOO_MANY, chainOf(1), { bases: [1, 1, 1] }],
    ["a base that is itself", NO_EARLIER, [whole(), delta(9, 0)]],
    ["a base before the start", NO_EARLIER, [whole(), delta(9, 2)]],
    ["a base 2^32 + 1 back", NO_EARLIER, [whole(), delta(9, 2 ** 32 + 1)]],
    ["a chain of 17 bases", CHAIN, chainOf(17)],
    ["a base over the limit", CHAIN, [whole(DELTA + 1), delta()]],
    ["a chain over the limit", CHAIN, largestChain.with(-1, delta(10))],
  ])("is refused for %s", (_name, fault, ...index) => {
    expect(faultOf(() => indexWith(...index))).toBe(fault);
  });

  test("is refused at the 17th link of a million, before the next is looked at", () => {
    const count = 1e6 + 1;
    const all = (byte) => Buffer.alloc(count, byte);
    const bytes = joinIndex(count, {
      ...indexColumns(2, [], [30]),
      ...{ names: all(0), types: all(0), modes: all(0), times: Buffer.alloc(2 * count), references: all(0) },
      ...{ sizes: all(9), filters: all(0), storedSizes: all(5), parts: all(0) },
      forms: all(FORMS.delta).fill(FORMS.whole, 0, 1),
      // The 18th link would give another fault.
      bases: Buffer.alloc(count - 1, 1).fill(0, 17, 18),
    });
    expect(faultOf(() => new ArchiveIndex(bytes, { version: 2, codebookLength: 30, start: 0, end: 5 * count }))).toBe(
      CHAIN,
    );
  });
});
