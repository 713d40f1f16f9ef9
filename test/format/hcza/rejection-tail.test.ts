// One tiny input for each rule of the tail, and what a reader must make of it.

import { describe, expect, test } from "vitest";
import { readNow, readRange, sourceOfBytes } from "../../../src/core/byte-source";
import { mendSectors, readLabel, TailMaker } from "../../../src/core/tail-parity";
import { readChosenLayout } from "../../../src/format/hcza/choice";
import { tailLabel, withTail } from "../../support/crafted";
import { bodyOf, craftedArchive, piecesOf, sealedArchive } from "../../support/crafted-archive";
import { marked } from "../../support/crafted-snapshots";
import { flipped, randomBytes, same } from "../../support/data";
import { FAULTS, faultOf } from "../../support/faults";
import { layoutOf } from "../../support/layout";
import { withoutTail } from "../../support/reference-tail";

const SECTOR = 4096;
const END = "its end is cut off or overwritten";
const BARE = craftedArchive(3, []);
const BODY = bodyOf(BARE);
const WIDE = withTail(BODY, 1);
const overwritten = (bytes, start, length) => Buffer.from(bytes).fill(0x55, start, start + length);

test.each([
  ["is read with the most columns", { bodyLength: 2 ** 40, columns: 2 ** 18 }, tailLabel(2 ** 40, 2 ** 18)],
  ["is none with a column more", undefined, tailLabel(600, 2 ** 18 + 1)],
  ["is none with a wrong checksum", undefined, flipped(tailLabel(600), 127)],
  ["is none if it is cut", undefined, tailLabel(600).subarray(0, -1)],
  ["is none if it is zeros", undefined, Buffer.alloc(16)],
  ["is none if it is all ones", undefined, Buffer.alloc(16, 0xff)],
])("a label %s", (_name, shape, bytes) => {
  expect(readNow(sourceOfBytes(bytes), readLabel(0))).toEqual(shape);
});

describe("an archive of version 3", () => {
  test.each([
    ["nothing", "no error", BARE],
    ["nothing, with a mark and no tail", "no error", marked(BODY, BODY.length)],
    ["neither a tail nor a mark", END, BODY],
    ["a label that gives another length", END, Buffer.concat([BARE, tailLabel(BODY.length)])],
    ["a body that no parity gives", END, withTail(BODY.subarray(0, -1))],
    ["a body of version 2", "its version is not that of its end", withTail(craftedArchive(2, []))],
    [
      "a table of version 2",
      FAULTS.cutShort,
      sealedArchive({ ...piecesOf(BARE), index: piecesOf(craftedArchive(2, [])).index }),
    ],
  ])("is refused for %s", (_name, fault, bytes) => {
    expect(faultOf(() => layoutOf(bytes))).toBe(fault);
  });

  test.each([
    ["whole by its first label", [false, false], overwritten(WIDE, WIDE.length - 16, 16)],
    ["whole by its last label", [false, false], overwritten(WIDE, BODY.length, 16)],
    ["whole by the length of a tail without columns", [false, false], overwritten(BARE, BODY.length, 36)],
    ["cut after its first label", [false, true], WIDE.subarray(0, BODY.length + 16)],
    ["extended", [false, true], Buffer.concat([WIDE, Buffer.of(0)])],
    ["rescued if its first label is cut", [true, false], WIDE.subarray(0, BODY.length + 15)],
    ["rescued if a label of another body follows", [true, false], Buffer.concat([BODY, tailLabel(BODY.length + 4)])],
  ])("is taken for %s", (_name, verdict, bytes) => {
    const reading = readChosenLayout(bytes.length, { rescues: true }, () => {});
    const { last, isRescued, isTailCut = false } = readNow(sourceOfBytes(bytes), reading);
    expect([last.length, isRescued, isTailCut]).toEqual([BODY.length, ...verdict]);
  });
});

describe("a tail of three columns", () => {
  const body = randomBytes(10 * SECTOR + 100, 1);
  const shape = { bodyLength: body.length, columns: 3 };
  const file = withTail(body, 3);
  const [rowStart, checksStart] = [body.length + 16, body.length + 16 + 3 * SECTOR];
  const withFlips = (...offsets) => offsets.reduce((bytes, offset) => flipped(bytes, 8 * offset), file);

  function mendedIn(bytes) {
    const mended = readNow(sourceOfBytes(bytes), mendSectors(shape, { offset: 0, length: body.length }, readRange));
    for (const [start, sector] of mended) same(sector, body.subarray(start, start + SECTOR));
    return [...mended.keys()].map((start) => start / SECTOR);
  }

  test.each([
    ["nothing in a sound file", [], file],
    ["a run of two sectors that meets three", [2, 3, 4], overwritten(file, 2 * SECTOR + 9, 2 * SECTOR)],
    ["a run from the body into the row", [9, 10], overwritten(file, 9 * SECTOR + 9, 2 * SECTOR)],
    ["sectors of different columns", [0, 4], withFlips(0, 4 * SECTOR)],
    ["neither of two sectors of one column", [2], withFlips(0, 2 * SECTOR, 6 * SECTOR + 1)],
    ["no sector whose place in the row is damaged", [], withFlips(SECTOR, rowStart)],
    ["no sector whose checksum is damaged", [], withFlips(SECTOR, checksStart + 4)],
  ])("mends %s, as the reference decoder does", (_name, sectors, bytes) => {
    expect([mendedIn(bytes), withoutTail(bytes).tail.mended]).toEqual([sectors, sectors]);
  });

  test("mends nothing once its checksums are cut off", () => {
    expect(mendedIn(withFlips(0).subarray(0, checksStart + 3))).toEqual([]);
  });

  test("is gone on from, as if the longer body had been there at first", () => {
    const maker = TailMaker.after(shape, file.subarray(body.length));
    maker.add(body);
    same(maker.finish(), withTail(Buffer.concat([body, body]), 3).subarray(2 * body.length));
  });

  test.each([
    ["a damaged first label", withFlips(body.length)],
    ["a damaged row", withFlips(rowStart)],
    ["a damaged checksum of a sector", withFlips(checksStart)],
    ["a damaged checksum of its own", withFlips(file.length - 17)],
    ["a damaged last label", withFlips(file.length - 1)],
    ["its checksums cut off", file.subarray(0, checksStart)],
  ])("is not gone on from with %s", (_name, bytes) => {
    expect(TailMaker.after(shape, bytes.subarray(body.length))).toBeUndefined();
  });
});
