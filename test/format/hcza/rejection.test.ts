// One tiny input for each rule of an archive, and the one fault that it must give.

import { crc32 } from "node:zlib";
import { describe, expect, test } from "vitest";
import { ByteWriter } from "../../../src/core/bytes";
import { checkContentSize } from "../../../src/format/hcza/entry";
import { ArchiveIndex } from "../../../src/format/hcza/index-reader";
import { isSoundFilter } from "../../../src/format/hcza/search-filter";
import { FORMS, joinIndex, signatureOf } from "../../support/crafted-archive";
import { flipped, hex, resealed } from "../../support/data";
import { FAULTS, faultOf } from "../../support/faults";
import { layoutFrom } from "../../support/layout";

const varint = (value) => [...new ByteWriter().varint(value).finish()];

describe("an archive of version 1", () => {
  const END = "its end is cut off or overwritten";
  const EMPTY_INDEX = Buffer.alloc(8);
  /** Of no entries. All between the signature and the index reads as zeros, so it may be of any size. */
  function open({ signature = signatureOf(1), codebook = 10, stored = 8, index = 8, size, checksum }) {
    const fields = new ByteWriter().bytes(EMPTY_INDEX).uint32(0).uint32(codebook).uint32(stored).uint32(index);
    const end = fields.uint32(checksum ?? crc32(fields.finish())).finish();
    const fileSize = size ?? 5 + codebook + stored + 20;
    return layoutFrom(fileSize, (at, length) =>
      at === 0
        ? signature
        : Buffer.concat([Buffer.alloc(stored), end])
            .subarray(at - fileSize)
            .subarray(0, length),
    );
  }

  test.each([
    ["nothing", "no error", { codebook: 2 ** 28 }],
    ["other magic", "UNKNOWN_FORMAT", { signature: hex("fd484342 01") }],
    ["half its magic", FAULTS.cutShort, { signature: hex("fd48") }],
    ["version 0", FAULTS.version, { signature: hex("fd484341 00") }],
    ["version 4", "NEWER_VERSION", { signature: hex("fd484341 04") }],
    ["no room for a trailer", FAULTS.cutShort, { size: 24 }],
    ["a codebook over the limit", END, { codebook: 2 ** 28 + 1 }],
    ["an index over the limit", END, { stored: 2 ** 21, index: 2 ** 28 + 1 }],
    ["an index that shrank too much", END, { index: 8 * 256 + 1 }],
    ["an index that grew", END, { index: 7 }],
    ["an index within the codebook", END, { size: 42 }],
    ["a wrong checksum", "the checksum of its index does not match", { checksum: 1 }],
  ])("is refused for %s", (_name, fault, parts) => {
    expect(faultOf(() => open(parts))).toBe(fault);
  });

  test("has a member refused whose size is not the index's", () => {
    expect(faultOf(() => checkContentSize({ size: 9 }, 8))).toBe("its size is not the one in the index");
  });

  test("has a search filter ignored that has no bits, or a wrong checksum", () => {
    const filter = resealed(hex("55 00000000"));
    expect([filter, flipped(filter, 0), hex("00000000")].map(isSoundFilter)).toEqual([true, false, false]);
  });
});

describe.each([1, 2])("an archive's index of version %s", (version) => {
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
  const indexWith = ({ count = 2, later, ...changes }) => {
    const columns = { ...SOUND, ...changes };
    // Version 2 has the stored size in a column of its own, and says where things lie.
    if (version > 1) {
      const [sizes, storedSizes] = [columns.sizes.slice(0, -1), columns.sizes.slice(-1)];
      Object.assign(columns, { sizes, filters: [95, ...storedSizes, ...columns.filters], partPlaces: [0, 95] });
      Object.assign(columns, { forms: [FORMS.whole], storedSizes, parts: [0], bases: [], gaps: [0, 95] });
      Object.assign(columns, { order: [0], history: [0], stamps: [] });
    }
    const bytes = joinIndex(count, later ? { ...columns, later } : columns);
    return new ArchiveIndex(bytes, { version, codebookLength: 95, start: 5, end: 125 });
  };

  test("is read, and a column from a later release is passed over", () => {
    const content = { offset: 100, size: 9, storedSize: 20, form: FORMS.whole, part: 0 };
    const file = { path: "a", type: "file", mode: 1, modified: 1e6, content };
    const entries = [file, { ...file, path: "b", type: "hardlink", modified: 0, original: file }];
    expect([indexWith({}).entries(), indexWith({ later: [0xff] }).entries()]).toEqual([entries, entries]);
    expect(indexWith({}).filters).toEqual([{ coveredFrom: 100, offset: 120, length: 5 }]);
  });

  const has = (what) => `its index has ${what}`;
  const TOO_MANY = "a list has too many numbers";
  const million = varint(1e6);
  test.each([
    [
      "an estimated time with a million microseconds",
      { times: [...varint(2 ** 60), 0, ...varint(2 ** 60), ...million] },
    ],
    ["a far time with a million microseconds", { times: [...varint(2 ** 40), ...million, 0, 0] }],
  ])("is read with %s", (_name, changes) => {
    expect(indexWith(changes).hasTrueTime(1)).toBe(false);
  });

  const OF_VERSION_1 = [
    ["more sizes than entries", TOO_MANY, { sizes: [9, 20, 0, 0, 0, 0] }],
    ["a content without a file", has("the wrong number of contents"), { sizes: [9, 20, 0, 0], filters: [5, 0] }],
    ["contents that leave a gap", has("contents that do not fill their space"), { sizes: [9, 19] }],
    ["contents that run into the index", has("contents that do not fill their space"), { sizes: [9, 21] }],
    ["a filter over the limit", FAULTS.range, { filters: varint(2 ** 18 + 5) }],
    ["a filter length too many", has("sizes and filter lengths that do not pair up"), { filters: [5, 0] }],
    ["more filter lengths than entries", TOO_MANY, { filters: [5, 0, 0] }],
  ];
  test.each([
    ["too many entries", FAULTS.range, { count: 2 ** 22 + 1 }],
    ["a name without its end", has("the wrong number of names"), { names: [97, 0, 98] }],
    ["a name too many", has("the wrong number of names"), { names: [97, 0, 98, 0, 0] }],
    ["bytes after the last name", has("the wrong number of names"), { names: [97, 0, 98, 0, 99] }],
    ["an unknown type", has("an entry of an unknown type"), { types: [0, 4] }],
    ["a type too few", has("the wrong number of types"), { types: [0] }],
    ["a mode over 0o7777", FAULTS.range, { modes: [1, 0x80, 0x20] }],
    ["a mode too few", has("too few modes"), { modes: [1] }],
    ["a mode too many", TOO_MANY, { modes: [1, 1, 1] }],
    ["a varint that is cut off", "a list ends within a number", { modes: [1, 1, 0x80] }],
    ["a varint with a needless zero", FAULTS.padded, { modes: [1, 0x81, 0] }],
    ["a million microseconds", has("a time with a million microseconds or more"), { times: [2, ...million, 1, 0] }],
    ["a step that no two times have", FAULTS.range, { times: [...varint(2 ** 67), 0, 1, 0] }],
    ["a time too few", has("too few times"), { times: [2, 0] }],
    ["a time too many", TOO_MANY, { times: [2, 0, 1, 0, 0, 0] }],
    ["a hard link to nothing", has("a reference that leads to no file"), { references: [0, 0] }],
    ["a reference before the start", has("a reference that leads to no file"), { references: [0, 2] }],
    ["a reference of 2^32 + 1", FAULTS.range, { references: [0, ...varint(2 ** 32 + 1)] }],
    ["more references than entries", TOO_MANY, { references: [0, 1, 1] }],
    ["a reference too few", has("too few references"), { references: [0] }],
    ["a reference too many", has("too many references"), { types: [0, 1] }],
    ["a content without its sizes", has("the wrong number of contents"), { types: [0, 0], references: [0, 0] }],
    ["a size of 2^53", FAULTS.range, { sizes: [...varint(2 ** 53), 20] }],
    ["a filter of only a checksum", has("a search filter that is too short"), { sizes: [9, 21], filters: [4] }],
    ...(version === 1 ? OF_VERSION_1 : []),
  ])("is refused for %s", (_name, fault, changes) => {
    expect(faultOf(() => indexWith(changes))).toBe(fault);
  });
});
