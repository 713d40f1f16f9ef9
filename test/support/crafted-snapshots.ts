// Snapshots made by hand, in archives of one group. Nothing is checked, so that they can break one rule at a time.

import { crc32 } from "node:zlib";
import { ByteWriter } from "../../src/core/bytes";
import { varints, withParity } from "./crafted";
import { indexColumns, joinIndex } from "./crafted-archive";

export const NARROW_PARITY_BYTES = 520;

/** Of no entries, and one part that takes no room. `lengths` are those of the file after each earlier snapshot. */
export function emptyTable(lengths = [], changes = {}) {
  const history = varints([...lengths.flatMap((length, at) => [0, 0, length - (lengths[at - 1] ?? 0)]), 0]);
  return joinIndex(0, { ...indexColumns(2, [], [0]), history, ...changes });
}

export function wholeIndex(table) {
  return Buffer.concat([Buffer.of(0), table]);
}

export function copiedIndex(checkpointEnd, tableLength, delta) {
  return Buffer.concat([varints([checkpointEnd, tableLength]), delta]);
}

/** The data with which `before` goes on to a trailer. `fields` may lie; the checksum agrees with them unless it is given. */
export function endAfter(beforeLength, index, { ownEnd, stored = index.length, length = index.length, checksum } = {}) {
  const padding = Buffer.alloc(-(beforeLength + index.length) & 3);
  const fields = new ByteWriter().bytes(index).uint32(0);
  fields.uint32(ownEnd ?? (beforeLength + padding.length + index.length + 20) % 2 ** 32);
  fields.uint32(stored).uint32(length);
  return Buffer.concat([padding, fields.uint32(checksum ?? crc32(fields.finish())).finish()]);
}

/** `before` is a header or a whole archive. The parity agrees, so that it mends nothing. */
export function withSnapshot(before, index, fields = {}) {
  return withParity(Buffer.concat([before, endAfter(before.length, index, fields)]));
}

export function marked(archive, length) {
  const mark = new ByteWriter().uint64(length);
  const copy = Buffer.from(archive);
  copy.set(mark.uint32(crc32(mark.finish())).finish(), 5);
  return copy;
}

/** Words from this offset on, each of which says what the field of a trailer would in its place. */
export function falseTrails(offset, count) {
  const words = new ByteWriter();
  for (let word = 0; word < count; word++) words.uint32(offset + 4 * word + 16);
  return words.finish();
}
