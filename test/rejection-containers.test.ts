// One tiny input for each rule of the byte-aligned containers, and the one fault that it must give.

import { brotliCompressSync, crc32, deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { decompress } from "../src";
import { checkCodebookLength, unframeCodebook } from "../src/codebook/file";
import { ByteWriter } from "../src/core/bytes";
import { summarize } from "../src/format/hcz/header";
import { HczParser } from "../src/format/hcz/parser";
import { checkContentSize } from "../src/format/hcza/entry";
import { ArchiveIndex } from "../src/format/hcza/index-reader";
import { ARCHIVE_SIGNATURE } from "../src/format/hcza/layout";
import { isSoundFilter } from "../src/format/hcza/search-filter";
import { flipped, resealed, same } from "./support/data";
import { FAULTS, faultOf } from "./support/faults";
import { layoutFrom } from "./support/layout";

const hex = (digits) => Buffer.from(digits.replaceAll(" ", ""), "hex");
const varint = (value) => [...new ByteWriter().varint(value).finish()];

describe("a .hcz file", () => {
  const TEXT = Buffer.alloc(40, "a");
  const lone = (form, payload, size = TEXT.length) =>
    new ByteWriter()
      .bytes([0xfb, 0x28 + form])
      .varint(size)
      .uint32(crc32(TEXT))
      .bytes(payload)
      .finish();
  const sequence = ({ form = 0, size = 40, length = 40 } = {}) => {
    const checksum = new ByteWriter().uint32(crc32(TEXT)).finish();
    const block = new ByteWriter().bytes([0xfb, 0x2c, form]).varint(size).bytes(checksum).varint(length).bytes(TEXT);
    return block.byte(4).uint64(40).uint32(crc32(checksum)).finish();
  };
  const [brotli, deflate] = [brotliCompressSync(TEXT), deflateRawSync(TEXT)];

  test("is read in each form, empty, and a byte at a time", () => {
    for (const file of [lone(0, TEXT), lone(2, brotli), lone(3, deflate), sequence()]) same(decompress(file), TEXT);
    same(decompress(hex("fb28 00 00000000")), "");
    const parser = new HczParser();
    const sizes = [...sequence()].flatMap((byte) => parser.parse(Buffer.of(byte), false).map(({ size }) => size));
    expect([sizes, parser.parse(Buffer.alloc(0), true)]).toEqual([[40], []]);
  });

  test.each([
    ["other magic", "UNKNOWN_FORMAT", hex("fa28 00 00000000")],
    ["version 2", "NEWER_VERSION", hex("fb48 00 00000000")],
    ["version 0", FAULTS.version, hex("fb08 00 00000000")],
    ["layout 5", "its layout is unknown", hex("fb2d 00 00000000")],
    ["a header that is cut off", FAULTS.cutShort, hex("fb28 00 0000")],
    ["a block over the limit", FAULTS.range, lone(1, [0x80], 2 ** 22 + 1)],
    ["a size of a petabyte", FAULTS.range, lone(1, [0x80], 2 ** 50)],
    ["a varint with a needless zero", FAULTS.padded, hex("fb28 8000 00000000")],
    ["a varint of nine bytes", "a number has too many bytes", hex("fb28 808080808080808001 00000000")],
    ["a stored payload of another size", FAULTS.payloadLength, lone(0, TEXT, 41)],
    ["an empty coded payload", FAULTS.payloadLength, lone(1, [])],
    ["a coded payload as long as its text", FAULTS.payloadLength, lone(1, TEXT)],
    ["other bytes than were stored", FAULTS.checksum, lone(0, Buffer.alloc(40))],
    ["a Brotli stream that is cut off", "a Brotli stream is invalid", lone(2, brotli.subarray(0, -1))],
    ["a Brotli stream of too little", "a Brotli stream has the wrong length", lone(2, brotli, 41)],
    ["a Brotli stream that must be stopped", "a Brotli stream is invalid", lone(2, brotli, 30)],
    ["a byte after a deflate stream", "a deflate stream has the wrong length", lone(3, [...deflate, 0])],
    ["a block of form 5", "a block's form is unknown", sequence({ form: 5 })],
    ["an empty block in a sequence", "a block is empty", sequence({ size: 0, length: 0 })],
    ["a payload over the limit", FAULTS.range, sequence({ length: 2 ** 22 + 1 })],
    ["a payload that is cut off", FAULTS.cutShort, sequence().subarray(0, 30)],
    ["a trailer that is cut off", FAULTS.cutShort, sequence().subarray(0, -1)],
    ["a trailer of another total", FAULTS.trailer, flipped(sequence(), 8 * (sequence().length - 12))],
    ["a byte after the trailer", FAULTS.trailing, Buffer.concat([sequence(), hex("00")])],
  ])("is refused for %s", (_name, fault, file) => {
    expect(faultOf(() => decompress(file))).toBe(fault);
  });

  test("is refused if it holds more than the caller allows", () => {
    expect(faultOf(() => decompress(lone(0, TEXT), { maxOutputBytes: 39 }))).toBe("LIMIT_EXCEEDED");
  });

  test("is not listed with a size over the limit, or without its trailer", () => {
    const list = (file) => faultOf(() => summarize(file, () => file.subarray(-13)));
    const files = [sequence(), lone(1, [0x80], 2 ** 22 + 1), sequence().subarray(0, -1)];
    expect(files.map(list)).toEqual(["no error", FAULTS.range, FAULTS.cutShort]);
  });
});

describe("a codebook's frame", () => {
  const sealed = (digits) => resealed(hex(`${digits} 00000000`));
  test.each([
    ["nothing", "no error", sealed("fc484342 01 0180")],
    ["other magic", "UNKNOWN_FORMAT", sealed("fc484343 01 0180")],
    ["half its magic", FAULTS.cutShort, hex("fc48")],
    ["a wrong checksum", FAULTS.checksum, hex("fc484342 01 0180 00000000")],
    ["version 0", FAULTS.version, sealed("fc484342 00 0180")],
    ["version 2", "NEWER_VERSION", sealed("fc484342 02 0180")],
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

describe("an archive", () => {
  const END = "its end is cut off or overwritten";
  const EMPTY_INDEX = Buffer.alloc(8);
  /** Of no entries. All between the signature and the index reads as zeros, so it may be of any size. */
  function open({ signature = ARCHIVE_SIGNATURE, codebook = 10, stored = 8, index = 8, size, checksum }) {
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
    ["version 2", "NEWER_VERSION", { signature: hex("fd484341 02") }],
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
  const indexWith = ({ count = 2, ...changes }) => {
    const columns = Object.values({ ...SOUND, ...changes }).flatMap((column) => [column.length, ...column]);
    return new ArchiveIndex(Uint8Array.of(...varint(count), ...columns), 100, 125);
  };

  test("is read, and a column from a later release is passed over", () => {
    const content = { offset: 100, size: 9, storedSize: 20, filterLength: 5 };
    const file = { path: "a", type: "file", mode: 1, modified: 1e6, content };
    const entries = [file, { ...file, path: "b", type: "hardlink", modified: 0, original: file }];
    expect([indexWith({}).entries(), indexWith({ later: [0xff] }).entries()]).toEqual([entries, entries]);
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
    ["a reference too few", has("too few references"), { references: [0] }],
    ["a reference too many", has("too many references"), { types: [0, 1] }],
    ["a content without its sizes", has("the wrong number of contents"), { types: [0, 0], references: [0, 0] }],
    ["a size of 2^53", FAULTS.range, { sizes: [...varint(2 ** 53), 20] }],
    ["more sizes than entries", TOO_MANY, { sizes: [9, 20, 0, 0, 0, 0] }],
    ["contents that leave a gap", has("contents that do not fill their space"), { sizes: [9, 19] }],
    ["a filter of only a checksum", has("a search filter that is too short"), { sizes: [9, 21], filters: [4] }],
    ["a filter over the limit", FAULTS.range, { filters: varint(2 ** 18 + 5) }],
    ["a filter length too many", has("sizes and filter lengths that do not pair up"), { filters: [5, 0] }],
  ])("is refused for %s", (_name, fault, changes) => {
    expect(faultOf(() => indexWith(changes))).toBe(fault);
  });
});
