// The columns that say where an archive's parts, contents and search filters lie. A snapshot lists only what it
// needs, so in version 2 there are gaps between them.

import { MAX_CODEBOOK_BYTES } from "../../codebook/file";
import type { Range } from "../../core/byte-source";
import { ByteWriter, readVarints } from "../../core/bytes";
import { indexHas } from "./content-columns";
import type { Content, FilterPlace } from "./entry";
import { MAX_ARCHIVE_PARTS } from "./entry";
import { MAX_FILTER_BYTES, MIN_FILTER_BYTES } from "./search-filter";

/** From the end of the header to the start of the index. */
export interface Space {
  start: number;
  end: number;
}

function checkFilterLength(length: number): void {
  if (length < MIN_FILTER_BYTES) throw indexHas("a search filter that is too short");
}

/** In version 1, contents and the filters after them fill the space exactly. */
export function placeEndToEnd(
  storedSizes: Float64Array,
  filterLengths: Float64Array,
  { start, end }: Space,
): { offsets: Float64Array; filters: FilterPlace[] } {
  const offsets = new Float64Array(storedSizes.length);
  const filters: FilterPlace[] = [];
  let offset = start;
  let coveredFrom = start;
  for (let number = 0; number < offsets.length; number++) {
    const length = filterLengths[number];
    offsets[number] = offset;
    offset += storedSizes[number];
    if (length === 0) continue;
    checkFilterLength(length);
    filters.push({ offset, length, coveredFrom });
    offset += length;
    coveredFrom = offset;
  }
  if (offset !== end) throw indexHas("contents that do not fill their space");
  return { offsets, filters };
}

function fieldsOf(column: Uint8Array, fieldCount: number, mostRecords: number): Float64Array {
  const fields = readVarints(column, fieldCount * mostRecords);
  if (fields.length % fieldCount !== 0) throw indexHas("a list of places that is cut short");
  return fields;
}

/** One at a time, as a short file can claim millions. */
function* recordsOf(column: Uint8Array, fieldCount: number, mostRecords: number): Generator<Float64Array> {
  const fields = fieldsOf(column, fieldCount, mostRecords);
  for (let at = 0; at < fields.length; at += fieldCount) yield fields.subarray(at, at + fieldCount);
}

export function encodePartPlaces(parts: Range[], start: number): ByteWriter {
  const column = new ByteWriter();
  let end = start;
  for (const { offset, length } of parts) {
    column.varint(offset - end).varint(length);
    end = offset + length;
  }
  return column;
}

export function readPartPlaces(column: Uint8Array, space: Space): Range[] {
  let end = space.start;
  const parts = Array.from(recordsOf(column, 2, MAX_ARCHIVE_PARTS), ([gap, length]) => {
    if (length > MAX_CODEBOOK_BYTES) throw indexHas("a part that is too long");
    end += gap + length;
    return { offset: end - length, length };
  });
  if (parts.length === 0) throw indexHas("no part of a codebook");
  if (end > space.end) throw indexHas("parts that pass their space");
  return parts;
}

export function encodeFilterPlaces(filters: FilterPlace[], start: number): ByteWriter {
  const column = new ByteWriter();
  let end = start;
  for (const { coveredFrom, offset, length } of filters) {
    column.varint(coveredFrom - end).varint(offset - coveredFrom);
    column.varint(length);
    end = offset + length;
  }
  return column;
}

export function readFilterPlaces(column: Uint8Array, contentCount: number, space: Space): FilterPlace[] {
  let end = space.start;
  return Array.from(recordsOf(column, 3, contentCount), ([gap, coveredLength, length]) => {
    checkFilterLength(length);
    if (length > MAX_FILTER_BYTES) throw indexHas("a search filter that is too long");
    const coveredFrom = end + gap;
    end = coveredFrom + coveredLength + length;
    if (end > space.end) throw indexHas("search filters that pass their space");
    return { coveredFrom, offset: end - length, length };
  });
}

/** The contents are in the order in which they lie. */
export function encodeGaps(contents: Content[], start: number): ByteWriter {
  const column = new ByteWriter();
  let end = start;
  let lastWithGap = -1;
  contents.forEach(({ offset, storedSize }, number) => {
    if (offset > end) {
      column.varint(number - lastWithGap - 1).varint(offset - end);
      lastWithGap = number;
    }
    end = offset + storedSize;
  });
  return column;
}

export function placeWithGaps(storedSizes: Float64Array, column: Uint8Array, space: Space): Float64Array {
  const offsets = new Float64Array(storedSizes.length);
  const fields = fieldsOf(column, 2, offsets.length);
  for (let at = 0, withGap = -1; at < fields.length; at += 2) {
    withGap += fields[at] + 1;
    if (withGap >= offsets.length) throw indexHas("a gap before no content");
    offsets[withGap] = fields[at + 1];
  }
  let end = space.start;
  for (let number = 0; number < offsets.length; number++) {
    offsets[number] += end;
    end = offsets[number] + storedSizes[number];
  }
  if (end > space.end) throw indexHas("contents that pass their space");
  return offsets;
}
