// The end of a snapshot reads back wherever it lies, and however its index is stored.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readNow } from "../../../src/core/byte-source";
import { encodeSnapshotEnd, readSnapshotEnd } from "../../../src/format/hcza/trailer";
import { randomBytes, same } from "../../support/data";
import { sweep } from "../../support/sweep";

const GROUP = 2 ** 22;
const WIDE_PARITY = 8200;
const TABLE = randomBytes(2000, 1);

/** Data that has nothing but the ends of snapshots. `add` writes one, and gives what a reader makes of it. */
function sparseData() {
  const pieces = [];
  const readInto = (offset, target) => {
    const { start, bytes } = pieces.findLast(({ start }) => start <= offset);
    return target.subarray(0, bytes.copy(target, 0, offset - start));
  };
  return (contentsEnd, columns, checkpoint = undefined) => {
    const { bytes } = encodeSnapshotEnd({ codebookId: 7, columns, contentsEnd, checkpoint }, "usual");
    pieces.push({ start: contentsEnd, bytes });
    const end = contentsEnd + bytes.length;
    const read = readNow({ length: end, readInto }, readSnapshotEnd(2, end));
    same(read.columns, columns);
    return { ...read, end, padding: bytes.subarray(0, read.indexStart - contentsEnd) };
  };
}

describe.each([GROUP, 2 ** 32, 2 ** 32 + GROUP, 2 ** 52])("near the end of the group at %i", (groupEnd) => {
  const table = TABLE.subarray(0, 40);
  const endBytes = 1 + table.length + 20;

  test.each([
    [WIDE_PARITY + 4, WIDE_PARITY + 4],
    [WIDE_PARITY + 3, WIDE_PARITY],
    [WIDE_PARITY, WIDE_PARITY],
    [WIDE_PARITY - 1, 0],
    [1, 0],
    [0, 0],
    [-1, -4],
    [-30, -32],
  ])("a trailer that would leave %i bytes leaves %i, by zeros before the index", (unpadded, padded) => {
    const { end, padding } = sparseData()(groupEnd - unpadded - endBytes, table);
    expect(groupEnd - end).toBe(padded);
    same(padding, Buffer.alloc(unpadded - padded));
  });
});

describe("a later index", () => {
  function isCopied(first, second, { age = 1, at = 100 } = {}) {
    const add = sparseData();
    const { end, checkpoint } = add(at, first);
    return add(end + 520, second, { ...checkpoint, age }).checkpoint.end === end;
  }
  const edited = Buffer.concat([TABLE, randomBytes(200, 2)]);
  const repeated = (count) => Buffer.concat(new Array(count).fill(TABLE));

  test.each([
    ["copies from a like one", true, TABLE, edited],
    ["copies from one past 2^32", true, TABLE, edited, { at: 2 ** 40 }],
    ["is whole after an unlike one", false, TABLE, randomBytes(2000, 3)],
    ["is whole once the differences have piled up", false, TABLE, edited, { age: 20 }],
    ["copies as much as a reader allows", true, TABLE, repeated(2)],
    ["is whole if it would copy more", false, TABLE, repeated(3)],
  ])("%s", (_name, expected, ...tables) => {
    expect(isCopied(...tables)).toBe(expected);
  });

  test("reads back whatever it shares with its checkpoint", () => {
    const slice = fc.tuple(fc.nat(2000), fc.nat(2000)).map(([start, length]) => TABLE.subarray(start, start + length));
    const table = fc.array(fc.oneof(slice, fc.uint8Array()), { maxLength: 6 }).map((pieces) => Buffer.concat(pieces));
    const outcomes = new Set();
    const property = fc.property(table, table, (first, second) => void outcomes.add(isCopied(first, second)));
    fc.assert(property, { seed: 1, numRuns: sweep({ short: 20, full: 500 }) });
    expect([...outcomes].sort()).toEqual([false, true]);
  });
});
