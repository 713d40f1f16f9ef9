// One tiny input for each rule that version 2 adds to an archive's table, and the one fault that it must give.

import { describe, expect, test } from "vitest";
import { foldSigned } from "../../../src/core/bytes";
import { ArchiveIndex } from "../../../src/format/hcza/index-reader";
import { MAX_FILTER_BYTES } from "../../../src/format/hcza/search-filter";
import { varints } from "../../support/crafted";
import { FORMS, indexColumns, joinIndex } from "../../support/crafted-archive";
import { FAULTS, faultOf } from "../../support/faults";

const has = (what) => `its index has ${what}`;

describe("an index of version 2", () => {
  const content = (form, size = 9, storedSize = 5) => ({ form, size, storedSize });
  const whole = (size = 9) => content(FORMS.whole, size);
  const delta = (size = 9, base = 1) => ({ ...content(FORMS.delta, size), base });
  const chainOf = (bases) => [whole(), ...Array.from({ length: bases }, () => delta())];
  /** `spare` is what the space has beyond the 30 bytes of two parts, and the contents. */
  function indexWith(contents, changes = {}, spare = 0) {
    const bytes = joinIndex(contents.length, { ...indexColumns(2, contents, [10, 20]), ...changes });
    const end = contents.reduce((sum, { storedSize }) => sum + storedSize, 30 + spare);
    return new ArchiveIndex(bytes, { version: 2, start: 0, end });
  }
  const TOO_MANY = "a list has too many numbers";
  const TOO_LARGE = has("a content that is too large for its form");
  const NO_EARLIER = has("a base that is no earlier content");
  const CHAIN = has("a chain of bases that is too long or too large");
  const [BLOCK, DELTA] = [2 ** 22, 2 ** 26];
  const partsOf = (count) => [{ partPlaces: new Array(count).fill([0, 1]).flat() }, count];
  const CUT_LIST = has("a list of places that is cut short");
  const CONTENT_COUNT = has("the wrong number of contents");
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

  test("places parts, contents and filters after their gaps, and gives contents to entries in any order", () => {
    const places = { partPlaces: [2, 10, 3, 20], gaps: [0, 40, 1, 7], filters: [40, 10, 5, 2, 5, 6] };
    const index = indexWith([whole(), whole(), whole()], { ...places, order: [2, -3, 0].map(foldSigned) }, 23);
    expect(index.entries().map(({ content }) => content.offset)).toEqual([57, 40, 45]);
    expect([...index.parts, ...index.filters]).toEqual([
      { offset: 2, length: 10 },
      { offset: 15, length: 20 },
      { coveredFrom: 40, offset: 50, length: 5 },
      { coveredFrom: 57, offset: 62, length: 6 },
    ]);
  });

  test.each([
    ["4,096 parts", [], ...partsOf(4096)],
    ["bytes that it does not list", [whole()], {}, 9000],
    ["a part at the limit", [], { partPlaces: varints([0, 2 ** 28]) }, 2 ** 28 - 30],
    ["a base that no entry has", chainOf(1), { types: [0, 1], references: [0], order: [foldSigned(1)] }],
    ["a filter at the limit", [whole()], { filters: varints([30, 5, MAX_FILTER_BYTES]) }, MAX_FILTER_BYTES],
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
    ["a part over the limit", has("a part that is too long"), [], { partPlaces: varints([0, 2 ** 28 + 1]) }, 2 ** 28],
    ["a part without its length", CUT_LIST, [], { partPlaces: [0, 10, 0] }],
    ["parts that are too long", has("parts that pass their space"), [], { partPlaces: [0, 10, 0, 21] }],
    ["parts that lie too late", has("parts that pass their space"), [], { partPlaces: [0, 10, 1, 20] }],
    ["a content too many", TOO_MANY, [], { sizes: Buffer.alloc(2 ** 23 + 1) }],
    ["contents that run into the index", has("contents that pass their space"), [whole()], {}, -1],
    ["contents that lie too late", has("contents that pass their space"), [whole()], { gaps: [0, 31] }],
    ["a gap without its length", CUT_LIST, [whole()], { gaps: [0] }],
    ["a gap after the last content", has("a gap before no content"), [whole()], { gaps: [1, 0] }],
    ["more gaps than contents", TOO_MANY, [whole()], { gaps: [0, 30, 0, 0] }],
    ["a filter without its length", CUT_LIST, [whole()], { filters: [30, 5] }],
    ["more filters than contents", TOO_MANY, [whole()], { filters: [30, 5, 5, 0, 0, 5] }, 10],
    [
      "a filter over the limit",
      has("a search filter that is too long"),
      [whole()],
      { filters: varints([30, 5, MAX_FILTER_BYTES + 1]) },
      MAX_FILTER_BYTES + 1,
    ],
    [
      "a filter that runs into the index, before the next is looked at",
      has("search filters that pass their space"),
      [whole(), whole()],
      { filters: [30, 10, 5, 0, 0, 0] },
      4,
    ],
    ["a content before the first", CONTENT_COUNT, [whole()], { order: [foldSigned(-1)] }],
    ["a content after the last", CONTENT_COUNT, [whole()], { order: [foldSigned(1)] }],
    ["a content 2^32 on", CONTENT_COUNT, [whole()], { order: varints([foldSigned(2 ** 32)]) }],
    ["an order too few", CONTENT_COUNT, [whole()], { order: [] }],
    ["an order too many", CONTENT_COUNT, [whole(), whole()], { references: [0, 1] }],
    ["more orders than entries", TOO_MANY, [whole()], { order: [0, 0] }],
    ["a form too few", has("the wrong number of forms"), [whole()], { forms: [] }],
    ["a form too many", has("the wrong number of forms"), [whole()], { forms: [4, 4] }],
    ["form 8", has("a content of an unknown form"), [content(8)]],
    ["a stored size too few", has("too few stored sizes"), [whole()], { storedSizes: [] }],
    ["a needless stored size", has("too many stored sizes"), [content(FORMS.stored, 9, 12)], { storedSizes: [12] }],
    ["more stored sizes than contents", TOO_MANY, [whole()], { storedSizes: [5, 5] }],
    ["a stored size below zero", FAULTS.payloadLength, [content(FORMS.coded, 9, -1)], {}, 1],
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

  test("is refused without its last column", () => {
    const { stamps: _, ...columns } = indexColumns(2, [], [30]);
    const open = () => new ArchiveIndex(joinIndex(0, columns), { version: 2, start: 0, end: 30 });
    expect(faultOf(open)).toBe(FAULTS.cutShort);
  });

  test("gives stamps as far as they go, and refuses more than it has entries", () => {
    expect([...indexWith([whole(), whole()], { stamps: [7] }).stamps()]).toEqual([7]);
    expect(faultOf(() => indexWith([whole()], { stamps: [7, 7] }).stamps())).toBe(TOO_MANY);
  });

  describe("has a history", () => {
    const LATEST = 8.64e12;
    const NO_END = has("a snapshot that ends where none can");
    const TIME = has("a snapshot whose time is out of range");
    const historyOf = (fields, indexStart = 1000) =>
      indexWith([], { history: varints(fields) }, indexStart - 30).history();

    test("that sums what each snapshot added, up to the start of its own index", () => {
      expect(historyOf([0, 3, 600, LATEST, 4, 920, 77])).toEqual({
        earlier: [
          { time: 0, files: 3, length: 600 },
          { time: LATEST, files: 4, length: 1520 },
        ],
        time: 77,
      });
    });

    test.each([
      ["no time of its own", has("a history that is cut short"), []],
      ["part of a snapshot", has("a history that is cut short"), [0, 3, 600]],
      ["an earlier time out of range", TIME, [LATEST + 1, 3, 600, 0]],
      ["its own time out of range", TIME, [LATEST + 1]],
      ["a snapshot that added nothing", NO_END, [0, 3, 600, 0, 3, 0, 0]],
      ["a length of no whole words", NO_END, [0, 3, 601, 0]],
      ["a length of parity alone", NO_END, [0, 3, 520, 0]],
      ["a snapshot that ends within this index", NO_END, [0, 3, 1524, 0]],
    ])("that is refused for %s", (_name, fault, fields) => {
      expect(faultOf(() => historyOf(fields))).toBe(fault);
    });

    test("that is refused for 2^20 earlier snapshots, before any is looked at", () => {
      const faultWith = (count) => faultOf(() => indexWith([], { history: Buffer.alloc(3 * count + 1) }).history());
      expect([2 ** 20 - 1, 2 ** 20].map(faultWith)).toEqual([NO_END, TOO_MANY]);
    });
  });

  test("is refused at the 17th link of a million, before the next is looked at", () => {
    const count = 1e6 + 1;
    const all = (byte) => Buffer.alloc(count, byte);
    const bytes = joinIndex(count, {
      ...indexColumns(2, [], [30]),
      ...{ names: all(0), types: all(0), modes: all(0), times: Buffer.alloc(2 * count), references: all(0) },
      ...{ sizes: all(9), storedSizes: all(5), parts: all(0) },
      forms: all(FORMS.delta).fill(FORMS.whole, 0, 1),
      // The 18th link would give another fault.
      bases: Buffer.alloc(count - 1, 1).fill(0, 17, 18),
    });
    expect(faultOf(() => new ArchiveIndex(bytes, { version: 2, start: 0, end: 30 + 5 * count }))).toBe(CHAIN);
  });
});
