// One tiny input for each rule of a trailer, a checkpoint and the mark in version 2, and the one fault that it must give.

import { describe, expect, test } from "vitest";
import { readNow, sourceOfBytes } from "../../../src/core/byte-source";
import { GROUP_BYTES } from "../../../src/core/parity";
import { readNumbered } from "../../../src/format/hcza/layout";
import { findLastSoundLayout } from "../../../src/format/hcza/rescue";
import { readSnapshotEnd } from "../../../src/format/hcza/trailer";
import { varints, withParity } from "../../support/crafted";
import { deltaSteps, signatureOf } from "../../support/crafted-archive";
import {
  copiedIndex,
  emptyTable,
  endAfter,
  falseTrails,
  marked,
  NARROW_PARITY_BYTES,
  wholeIndex,
  withSnapshot,
} from "../../support/crafted-snapshots";
import { flipped, hex, randomBytes } from "../../support/data";
import { FAULTS, faultOf } from "../../support/faults";
import { layoutFromEnd, layoutOf } from "../../support/layout";

const has = (what) => `its index has ${what}`;
const END = "its end is cut off or overwritten";
const CHECKSUM = "the checksum of its index does not match";
const HEADER = signatureOf(2);
const TABLE = emptyTable();
const INDEX = wholeIndex(TABLE);
const ONE = withSnapshot(HEADER, INDEX);
const TWO = withSnapshot(ONE, wholeIndex(emptyTable([ONE.length])));
const endOf = (archive) => archive.length - NARROW_PARITY_BYTES;

describe("an archive of version 2", () => {
  const archiveWith = ({ header = HEADER, space = 0, index = INDEX, ...fields }) =>
    withSnapshot(Buffer.concat([header, Buffer.alloc(space)]), index, fields);
  const roomy = archiveWith({ space: 2000 });
  const ruined = (archive) => Buffer.concat([randomBytes(900, 1), archive.subarray(900)]);
  const withPart = (length) => wholeIndex(emptyTable([], { partPlaces: [0, length] }));

  test.each([
    ["nothing", "no error", ONE],
    ["other magic", "UNKNOWN_FORMAT", archiveWith({ header: Buffer.concat([hex("fd484342 02")], 17) })],
    ["other magic, and a length that no parity gives", "UNKNOWN_FORMAT", flipped(ONE, 0).subarray(0, -1)],
    ["version 0", FAULTS.version, archiveWith({ header: signatureOf(0) })],
    [
      "version 1, with an index of version 2",
      has("contents that do not fill their space"),
      archiveWith({ header: Buffer.concat([signatureOf(1)], 17) }),
    ],
    ["version 4", "NEWER_VERSION", archiveWith({ header: signatureOf(4) })],
    ["version 4, once it is mended", "NEWER_VERSION", flipped(archiveWith({ header: signatureOf(4) }), 0)],
    ["nothing but a start beyond repair", "no error", ruined(roomy)],
    ["a start beyond repair, and no trailer", "UNKNOWN_FORMAT", ruined(archiveWith({ space: 2000, checksum: 1 }))],
    ["half its mark", END, ONE.subarray(0, 11)],
    ["a length of no whole words", END, ONE.subarray(0, -1)],
    ["no room for the parity", END, ONE.subarray(0, 520)],
    ["no room for a trailer", FAULTS.cutShort, withParity(Buffer.concat([HEADER], 36))],
    ["a trailer that ends elsewhere", END, archiveWith({ ownEnd: endOf(ONE) + 4 })],
    ["an index over the limit", END, archiveWith({ space: 2 ** 21, stored: 2 ** 21, length: 2 ** 28 + 1 })],
    ["an index that shrank too much", END, archiveWith({ length: INDEX.length * 256 + 1 })],
    ["an index that grew", END, archiveWith({ length: INDEX.length - 1 })],
    ["an index within the mark", END, archiveWith({ stored: endOf(ONE) - 36, length: 99 })],
    ["a wrong checksum", CHECKSUM, archiveWith({ checksum: 1 })],
    ["an empty index", FAULTS.cutShort, archiveWith({ index: Buffer.alloc(0) })],
    ["a part within the index", has("parts that pass their space"), archiveWith({ index: withPart(4) })],
  ])("is refused for %s", (_name, fault, bytes) => {
    expect(faultOf(() => layoutOf(bytes))).toBe(fault);
  });

  test("may have more codebook than one part can hold, and an end past 2^32", () => {
    const index = wholeIndex(emptyTable([], { partPlaces: varints([0, 2 ** 28, 2 ** 32, 7]) }));
    expect(layoutFromEnd(2 ** 33, endAfter(2 ** 33, index), 2).parts).toEqual([
      { offset: 17, length: 2 ** 28 },
      { offset: 17 + 2 ** 28 + 2 ** 32, length: 7 },
    ]);
  });
});

describe("an index that copies from a checkpoint", () => {
  const NO_CHECKPOINT = has("a checkpoint that is no earlier, whole index");
  const TOO_LONG = has("too many copies from its checkpoint");
  const ALL = deltaSteps([[0, TABLE.length, 0]]);
  const copying = ({ before = ONE, end = endOf(before), length = TABLE.length, delta = ALL }) =>
    withSnapshot(before, copiedIndex(end, length, delta));

  /** The table, and then a column of copies that brings it to the bound, and `excess` bytes more. */
  function nearBound(excess) {
    const { length } = TABLE;
    const stepsFor = (rest) =>
      deltaSteps(
        [
          [0, length, 0],
          [1, length, -length - 1],
          [0, rest, -length],
        ],
        [length + rest],
      );
    const rest = stepsFor(0).length - 1 + excess;
    return copying({ length: 2 * length + 1 + rest, delta: stepsFor(rest) });
  }

  test("gives the checkpoint's table, and where that ends", () => {
    expect(layoutOf(copying({})).checkpoint).toMatchObject({ end: endOf(ONE), columns: TABLE });
  });

  const unpadded = (index) => ONE.length + (-index.length & 3);
  test.each([
    ["nothing, at twice the table and its own bytes", "no error", nearBound(0)],
    ["a byte more than that", TOO_LONG, nearBound(1)],
    ["a checkpoint that copies too", NO_CHECKPOINT, copying({ before: copying({}) })],
    ["a checkpoint that is itself", NO_CHECKPOINT, copying({ end: endOf(copying({ end: 600 })) })],
    ["a checkpoint within itself", NO_CHECKPOINT, copying({ end: unpadded(copiedIndex(600, 1, ALL)) + 1 })],
    ["no trailer just before itself", END, copying({ end: unpadded(copiedIndex(600, 1, ALL)) })],
    ["a checkpoint within the header", FAULTS.cutShort, copying({ end: 36 })],
    ["a damaged checkpoint", CHECKSUM, copying({ before: withSnapshot(HEADER, INDEX, { checksum: 1 }) })],
    ["no length", FAULTS.cutShort, withSnapshot(ONE, varints([endOf(ONE)]))],
    [
      "a copy past the table",
      "a copy reaches outside its base",
      copying({ delta: deltaSteps([[0, TABLE.length, 1]]) }),
    ],
    ["too many bytes", "its copies pass its stated size", copying({ length: TABLE.length - 1 })],
    [
      "too few bytes",
      "its copies and new bytes do not add up to its stated size",
      copying({ length: TABLE.length + 1 }),
    ],
  ])("is refused for %s", (_name, fault, bytes) => {
    expect(faultOf(() => layoutOf(bytes))).toBe(fault);
  });

  test("is refused for a table over 2^26 bytes, however long the checkpoint's is", () => {
    const first = Buffer.concat([HEADER, endAfter(HEADER.length, Buffer.alloc(2 ** 25 + 9))]);
    const data = Buffer.concat([first, endAfter(first.length, copiedIndex(first.length, 2 ** 26 + 1, Buffer.of(0)))]);
    expect(faultOf(() => readNow(sourceOfBytes(data), readSnapshotEnd(2, data.length)))).toBe(TOO_LONG);
  });
});

describe("the mark", () => {
  const torn = TWO.subarray(0, -7);

  test.each([
    ["zeros mean none", TWO, TWO.length, false],
    ["it hides a torn tail", marked(torn, ONE.length), ONE.length, true],
    ["it hides a whole snapshot", marked(TWO, ONE.length), ONE.length, true],
    ["it may stand before a byte is appended", marked(ONE, ONE.length), ONE.length, true],
    ["it makes no file longer", marked(TWO, 2 ** 32 + ONE.length), TWO.length, true],
    ["one whose checksum fails means nothing", flipped(marked(TWO, ONE.length), 8 * 16), TWO.length, false],
  ])("%s", (_name, bytes, length, isMarked) => {
    expect(layoutOf(bytes)).toMatchObject({ length, isMarked });
  });

  test("leaves its columns of the parity free to mend another word", () => {
    const roomy = withSnapshot(Buffer.concat([HEADER], 244), INDEX);
    expect(layoutOf(flipped(marked(roomy, roomy.length), 8 * (5 + 4 * 65))).isMarked).toBe(true);
  });

  test.each([
    ["no length", END, 0],
    ["a length that no parity gives", END, ONE.length + 1],
    ["a length that is no snapshot's", END, ONE.length + 600],
  ])("is refused for %s", (_name, fault, length) => {
    expect(faultOf(() => layoutOf(marked(Buffer.concat([ONE], 2000), length)))).toBe(fault);
  });
});

describe("a snapshot's number", () => {
  const numbered = (bytes, number) =>
    readNow(
      sourceOfBytes(bytes),
      readNumbered(layoutOf(bytes), number, () => {}),
    );

  test("leads to its own trailer", () => {
    expect([1, 2].map((number) => numbered(TWO, number).checkpoint.end)).toEqual([endOf(ONE), endOf(TWO)]);
  });

  test.each([
    ["0", "NOT_FOUND", TWO, 0],
    ["one after the last", "NOT_FOUND", TWO, 3],
    ["a history that leads to no trailer", END, withSnapshot(ONE, wholeIndex(emptyTable([ONE.length + 4]))), 1],
  ])("is refused for %s", (_name, fault, bytes, number) => {
    expect(faultOf(() => numbered(bytes, number))).toBe(fault);
  });
});

describe("the search for trailers", () => {
  const searchIn = (source) =>
    readNow(
      source,
      findLastSoundLayout(source.length, () => {}),
    )?.length;
  const withTrails = (count) => Buffer.concat([ONE, falseTrails(ONE.length, count), Buffer.alloc(600)]);

  test.each([
    ["the last of a whole archive", TWO, TWO.length],
    ["the last before other bytes", Buffer.concat([TWO, randomBytes(999, 1)]), TWO.length],
    ["a snapshot that lacks all of its parity", TWO.subarray(0, endOf(TWO)), TWO.length],
    ["the one before a snapshot that lacks a byte of its trailer", TWO.subarray(0, endOf(TWO) - 1), ONE.length],
    ["the one before an index that is refused", withSnapshot(ONE, INDEX, { checksum: 1 }), ONE.length],
    ["nothing in a copy of an archive among the contents", Buffer.concat([ONE, TWO]), ONE.length],
    ["nothing in a first snapshot that is cut", ONE.subarray(0, endOf(ONE) - 1), undefined],
    ["nothing in an empty file", Buffer.alloc(0), undefined],
    ["one behind 63 false trails", withTrails(63), ONE.length],
    ["nothing behind 64", withTrails(64), undefined],
    ["one behind 63 that end the file", Buffer.concat([ONE, falseTrails(ONE.length, 63)]), ONE.length],
  ])("finds %s", (_name, bytes, length) => {
    expect(searchIn(sourceOfBytes(bytes))).toBe(length);
  });

  test.each([
    ["that ends its group", GROUP_BYTES],
    ["that lies across two groups", GROUP_BYTES + 8],
    ["past 2^32", 2 ** 32 + 400],
  ])("finds a trailer %s, a group before the end", (_name, end) => {
    const bytes = endAfter(end - 20 - INDEX.length, INDEX);
    const placeOf = (offset) => offset + 8200 * Math.floor(offset / GROUP_BYTES);
    const readInto = (offset, target) => {
      target.fill(0);
      if (offset === 0) HEADER.copy(target);
      for (const [at, byte] of bytes.entries()) target[placeOf(end - bytes.length + at) - offset] = byte;
      return target;
    };
    const length = placeOf(end - 1) + 1 + 8200;
    expect(searchIn({ length: length + GROUP_BYTES, readInto })).toBe(length);
  });
});
