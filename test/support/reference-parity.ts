// "Parity" of docs/format.md.

import { check } from "./reference-bits";

const GROUP_BYTES = 2 ** 22;

function xor(first, second) {
  return (first ^ second) >>> 0;
}

function double(value) {
  return value < 2 ** 31 ? 2 * value : xor(2 * value - 2 ** 32, 0x04c11db7);
}

/** Mends in place, and tells whether anything was wrong. `offsets` are those of the column's words: data, P, Q. */
function mendColumn(group, offsets) {
  const dataOffsets = offsets.slice(0, -2);
  let [sumP, sumQ] = [0, 0];
  for (const offset of dataOffsets) {
    sumP = xor(sumP, group.readUInt32LE(offset));
    sumQ = xor(double(sumQ), group.readUInt32LE(offset));
  }
  const p = xor(sumP, group.readUInt32LE(offsets.at(-2)));
  const q = xor(sumQ, group.readUInt32LE(offsets.at(-1)));
  if (p === 0 || q === 0) return p !== q;
  let k = 0;
  for (let doubled = p; k < dataOffsets.length && doubled !== q; k++) doubled = double(doubled);
  check(k < dataOffsets.length, "a column is beyond repair");
  const wrong = dataOffsets.at(-1 - k);
  group.writeUInt32LE(xor(group.readUInt32LE(wrong), p), wrong);
  return true;
}

function columnsFor(length) {
  return length < 2 ** 20 ? 65 : 1025;
}

/** Of a protected file of this length. */
export function dataLengthOf(length) {
  const parityBytes = 8 * columnsFor(length);
  const lastGroup = length % (GROUP_BYTES + parityBytes);
  check(length % 4 === 0 && length > 0 && (lastGroup === 0 || lastGroup > parityBytes), "length of a protected file");
  return length - parityBytes * Math.ceil(length / (GROUP_BYTES + parityBytes));
}

/** From data with parity to the data, mended. Every column of every group is checked. */
export function unprotect(bytes) {
  const columns = columnsFor(bytes.length);
  const parityBytes = 8 * columns;
  const groups = [];
  let isDamaged = false;
  for (let start = 0; start < bytes.length; start += GROUP_BYTES + parityBytes) {
    const group = Buffer.from(bytes.subarray(start, start + GROUP_BYTES + parityBytes));
    check(group.length % 4 === 0 && group.length > parityBytes, "length of a group");
    for (let column = 0; column < columns; column++) {
      const offsets = [];
      for (let word = column; 4 * word < group.length; word += columns) offsets.push(4 * word);
      if (mendColumn(group, offsets)) isDamaged = true;
    }
    groups.push(group.subarray(0, -parityBytes));
  }
  return { data: Buffer.concat(groups), isDamaged, columns, groupCount: groups.length };
}
