// One tiny input for each rule that version 3 adds to an archive's table and contents, and the one fault that it must give.

import { brotliCompressSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { openArchive } from "../../../src";
import { readNow, sourceOfBytes } from "../../../src/core/byte-source";
import { readDepartures } from "../../../src/format/hcza/departures";
import { ArchiveIndex } from "../../../src/format/hcza/index-reader";
import { readPieceList } from "../../../src/format/hcza/pieces";
import { varints } from "../../support/crafted";
import {
  FORMS,
  indexColumns,
  joinIndex,
  LEAST_SNAPSHOT_ID,
  PIECED,
  piecedArchive,
  pieceList,
} from "../../support/crafted-archive";
import { flipped, resealed, same } from "../../support/data";
import { FAULTS, faultOf } from "../../support/faults";
import { sha256 } from "../../support/reference-columns";
import { volumeOf } from "../../support/volume";

const has = (what) => `its index has ${what}`;
const TOO_MANY = "a list has too many numbers";
const WHOLE = { form: FORMS.whole, size: 9, storedSize: 5 };
const sealed = (...pieces) => resealed(Buffer.concat([...pieces, Buffer.alloc(4)]));

describe("an index of version 3", () => {
  const END = 2 ** 30;
  const MOST_OWNER = 2 ** 32 - 2;
  const ID = LEAST_SNAPSHOT_ID;
  const pieced = (storedSize) => ({ form: PIECED, size: 2 ** 50, storedSize });
  const indexOf = (columns, count) => new ArchiveIndex(joinIndex(count, columns), { version: 3, start: 0, end: END });
  const indexWith = (changes, contents = [WHOLE, WHOLE]) =>
    indexOf({ ...indexColumns(3, contents, [30]), ...changes }, contents.length);
  const sums = (count) => ({ sums: Buffer.alloc(16 * count) });
  const owners = (...fields) => ({ owners: varints(fields) });
  const [SUMS, OWNERS] = [has("a wrong number of hash sums"), has("owners that do not fit its entries")];
  const [HASHES, PIECE_BYTES] = [has("the wrong number of hashes"), has("the wrong number of sizes of pieces")];

  test("gives each content its hash, and each entry its owner", () => {
    const changes = { hashed: [1], hashes: sha256("b"), ...owners(1, 0, 7, 1, MOST_OWNER + 1, MOST_OWNER) };
    const entries = indexWith(changes, [WHOLE, WHOLE, WHOLE]).entries();
    expect(entries.map(({ content, owner }) => [content.hash, owner])).toEqual([
      [undefined, undefined],
      [sha256("b").toString("base64"), { uid: MOST_OWNER, gid: MOST_OWNER }],
      [undefined, undefined],
    ]);
  });

  test.each([
    ["nothing, with a column from a later release", "no error", { later: [0xff] }],
    ["form 9", has("a content of an unknown form"), { forms: [4, 9] }],
    ["nothing, with a list of pieces at the limit", "no error", {}, [pieced(2 ** 28)]],
    ["a list of pieces over the limit", has("a list of pieces that is too long"), {}, [pieced(2 ** 28 + 1)]],
    ["pieces without their size", PIECE_BYTES, { pieceBytes: [] }, [pieced(50)]],
    ["a size of no pieces", PIECE_BYTES, { pieceBytes: [1] }],
    ["more sizes of pieces than contents", TOO_MANY, { pieceBytes: [1, 1, 1] }],
    ["a hash too few", HASHES, { hashed: [0, 0], hashes: Buffer.alloc(32) }],
    ["a byte after the hashes", HASHES, { hashed: [0], hashes: Buffer.alloc(33) }],
    ["a hash after the last content", has("a hash of no content"), { hashed: [0, 1], hashes: Buffer.alloc(64) }],
    ["more hashes than contents", TOO_MANY, { hashed: [0, 0, 0], hashes: Buffer.alloc(96) }],
    ["nothing, with 4,096 sums", "no error", sums(4096)],
    ["8,192 sums", SUMS, sums(8192)],
    ["three sums", SUMS, sums(3)],
    ["a sum and a half", SUMS, sums(1.5)],
    ["owners of an entry too many", OWNERS, owners(1, 1, 0, 2, 1, 0)],
    ["an owner without its group", OWNERS, owners(1, 1)],
    ["a group over the limit", OWNERS, owners(1, 1, MOST_OWNER + 1)],
    ["a user over the limit", FAULTS.range, owners(1, MOST_OWNER + 2, 0)],
    ["more runs of owners than entries", TOO_MANY, owners(0, 1, 0, 0, 1, 0, 0, 1, 0)],
  ])("is refused for %s", (_name, fault, ...index) => {
    expect(faultOf(() => indexWith(...index))).toBe(fault);
  });

  test("is refused without its last column", () => {
    const columns = Object.values(indexColumns(3, [], [30])).slice(0, -1);
    expect(faultOf(() => indexOf(columns, 0))).toBe(FAULTS.cutShort);
  });

  const NO_ID = has("a snapshot whose id or origin is missing or out of range");
  const DEPARTED = has("lists of departed files that pass their space");
  const ORIGIN = [4, 0, 0, 0, 0];
  const ids = (...fields) => ({ ids: varints(fields) });
  const upkeep = (...fields) => ({ upkeep: varints(fields) });

  test("has an origin read, and what a later release adds to it passed over", () => {
    const origins = [10, 2 + 4, 1, 1, 97, 0, 2, 1, 98, 0, 0xff];
    expect(indexWith({ ...ids(ID, 1), origins }).history()).toMatchObject({
      id: ID,
      origin: { folders: ["a"], include: [], exclude: ["b", ""], excludeVcs: false, gitignore: true },
    });
  });

  test.each([
    ["nothing, with the greatest id", "no error", ids(2 ** 48 - 1, 0)],
    ["an id of thirteen digits", NO_ID, ids(2 ** 48, 0)],
    ["an id that starts with a digit", NO_ID, ids(ID - 1, 0)],
    ["no id", NO_ID, ids()],
    ["an id without the number of its origin", NO_ID, ids(ID)],
    ["no id for an earlier snapshot", NO_ID, { history: varints([0, 3, 600, 0]) }],
    ["an id too many", TOO_MANY, ids(ID, 0, ID, 0)],
    ["an origin that does not exist", NO_ID, { ...ids(ID, 2), origins: ORIGIN }],
    ["an origin too many", has("more origins than snapshots"), { origins: [...ORIGIN, ...ORIGIN] }],
    ["an origin longer than its column", FAULTS.cutShort, { origins: ORIGIN.slice(0, -1) }],
    ["an origin with two lists", FAULTS.cutShort, { origins: [3, 0, 0, 0] }],
    ["an origin with more texts than bytes", FAULTS.range, { origins: [4, 0, 9, 0, 0] }],
    ["no share", FAULTS.cutShort, upkeep()],
    ["nothing, with the upkeep at its limits", "no error", upkeep(10_000, END - 2 ** 28, 2 ** 28)],
    ["a share of over 100%", FAULTS.range, upkeep(10_001)],
    ["a list of departed files without its length", FAULTS.cutShort, upkeep(0, 50)],
    ["a list of departed files over the limit", FAULTS.range, upkeep(0, 50, 2 ** 28 + 1)],
    ["a list of departed files that runs into the index", DEPARTED, upkeep(0, 50, 10, END - 69, 10)],
    ["nothing, with 2^20 such lists", "no error", { upkeep: Buffer.alloc(1 + 2 ** 21) }],
    ["one such list more", DEPARTED, { upkeep: Buffer.alloc(3 + 2 ** 21) }],
  ])("opens, and has its history refused for %s", (_name, fault, changes) => {
    const index = indexWith(changes);
    expect(faultOf(() => index.history())).toBe(fault);
  });
});

describe("a list of pieces", () => {
  const LIST_OFFSET = 2 ** 23;
  const lone = { form: FORMS.brotli, size: 40, storedSize: 20, part: 1, offset: 17, text: "" };
  const delta = { ...lone, form: FORMS.delta, offset: 37, base: lone };
  const read = (stored, changes) =>
    readPieceList(stored, { offset: LIST_OFFSET, size: 40, storedSize: stored.length, ...changes }, 2);
  const listOf = (changes, piece = lone) => pieceList([{ ...piece, ...changes }]);
  const SOUND = listOf({});
  const CHECKSUM = "the checksum of its list of pieces does not match";
  const FORM = "one of its pieces is empty, or of an unknown form";
  const OUTSIDE = "one of its pieces lies outside its space";
  const WRONG_SIZE = "its size is not the one in the index";

  test("gives its file, from a lone block that it has twice and a delta", () => {
    const { text, bytes } = piecedArchive();
    same(openArchive("/x.hcza", { fs: volumeOf({ "/x.hcza": bytes }).fs }).read("a"), text);
  });

  test.each([
    ["nothing, with a base right after the mark and right before its piece", "no error", listOf({}, delta)],
    ["nothing, with a piece right before it", "no error", listOf({ offset: LIST_OFFSET - 20 })],
    ["nothing, with a piece at the limit", "no error", listOf({ size: 2 ** 22 }), { size: 2 ** 22 }],
    ["a wrong checksum", CHECKSUM, flipped(SOUND, 80)],
    ["less than a checksum", CHECKSUM, Buffer.alloc(3), { size: 0 }],
    ["a file that has shrunk", CHECKSUM, SOUND.subarray(0, -1), { storedSize: SOUND.length }],
    ["a hash that is cut", FAULTS.cutShort, sealed(SOUND.subarray(0, -5))],
    ["an empty piece", FORM, listOf({ form: FORMS.stored, size: 0, storedSize: 0 }), { size: 0 }],
    ["a piece over the limit", FAULTS.range, listOf({ size: 2 ** 22 + 1 }), { size: 2 ** 22 + 1 }],
    ["a piece that is a whole .hcz", FORM, listOf({ form: FORMS.whole })],
    ["a piece that is a list", FORM, listOf({ form: PIECED })],
    ["a base that is a delta", FORM, listOf({ offset: 57, base: delta }, delta)],
    ["a part that does not exist", FAULTS.range, listOf({ part: 2 })],
    ["a piece within the mark", OUTSIDE, listOf({ offset: 16 })],
    ["a piece that runs into the list", OUTSIDE, listOf({ offset: LIST_OFFSET - 19 })],
    ["a base that runs into its piece", OUTSIDE, listOf({ offset: 36 }, delta)],
    ["a stored piece of another length", FAULTS.payloadLength, listOf({ form: FORMS.stored })],
    ["a piece that is only its check", FAULTS.payloadLength, listOf({ storedSize: 3 })],
    ["a delta as long as its piece", FAULTS.payloadLength, listOf({ storedSize: 43 }, delta)],
    ["more than the index says", WRONG_SIZE, SOUND, { size: 39 }],
    ["less than the index says", WRONG_SIZE, SOUND, { size: 41 }],
  ])("is refused for %s", (_name, fault, ...list) => {
    expect(faultOf(() => read(...list))).toBe(fault);
  });
});

describe("a list of departed files", () => {
  const TABLE = joinIndex(2, indexColumns(3, [WHOLE, { type: "directory" }], [30]));
  const listOf = (stored, length = TABLE.length) => sealed(varints([length]), stored);
  const read = (list, offset = 17 + 30 + 5) =>
    readNow(
      sourceOfBytes(Buffer.concat([Buffer.alloc(offset), list])),
      readDepartures({ offset, length: list.length }),
    );
  const CHECKSUM = "the checksum of a list of departed files does not match";
  const LENGTH = "a list of departed files has a wrong length";

  test("gives its files, whether it is compressed or not", () => {
    for (const stored of [TABLE, brotliCompressSync(TABLE)])
      expect(read(listOf(stored))).toMatchObject([{ path: "a", content: { ...WHOLE, offset: 47 } }]);
  });

  test.each([
    ["a wrong checksum", CHECKSUM, flipped(listOf(TABLE), 80)],
    ["nothing but a checksum", CHECKSUM, sealed()],
    ["a table that grew", LENGTH, listOf(TABLE, TABLE.length - 1)],
    ["a table that shrank too much", LENGTH, listOf(TABLE, 256 * TABLE.length + 1)],
    ["a content that runs into it", has("contents that pass their space"), listOf(TABLE), 51],
  ])("is refused for %s", (_name, fault, ...list) => {
    expect(faultOf(() => read(...list))).toBe(fault);
  });
});
