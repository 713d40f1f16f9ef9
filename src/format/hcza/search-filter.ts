// A search filter tells which groups of an archive's contents cannot hold some text, so that a search need not
// decode them. It is made from the restored bytes, and so holds however they were coded.

import { ByteReader, ByteWriter } from "../../core/bytes";
import { crc32 } from "../../platform/checksum";
import type { Content } from "./entry";
import { FilterBits, MAX_GROUPS, MAX_PROBES } from "./filter-bits";
import type { ContentGrams } from "./filter-maker";
import { GRAM_COUNT, unionOf } from "./grams";

const CHECKSUM_BYTES = 4;
export const MAX_FILTER_BYTES = (1 << 18) + CHECKSUM_BYTES;
export const MIN_FILTER_BYTES = 1 + CHECKSUM_BYTES;
const MAX_NOISY_CONTENTS = 1 << 12;

/** A group is what a match costs to decode. It ends at this much work, which is counted in stored bytes. */
const GROUP_WORK = 48 << 10;
/** To give out and search this much text takes as long as to decode one stored byte. */
const TEXT_BYTES_PER_STORED_BYTE = 32;
/** The most that filters add to the contents that they cover. */
const FILTER_SHARE = 0.04;
/** However little is stored, a filter gets this much. */
const LEAST_ALLOWANCE = 64;

/** Gathers contents into groups, and groups into filters. */
export class FilterRun {
  #groups: Int32Array[] = [];
  /** These three count stored bytes from the first content of the run. */
  #groupEnds: number[] = [];
  #noisyStarts: number[] = [];
  #storedBytes = 0;
  #openLists: Int32Array[] = [];
  #openWork = 0;
  #gramCount = 0;
  /** What earlier filters left of their share goes to later ones. */
  #allowance = 0;

  /** Returns the filter to write after this content, if it ends a run. */
  add(
    { grams, isNoisy }: ContentGrams,
    { size, storedSize }: Pick<Content, "size" | "storedSize">,
    isLast: boolean,
  ): Uint8Array | undefined {
    if (isNoisy) this.#noisyStarts.push(this.#storedBytes);
    this.#storedBytes += storedSize;
    this.#openLists.push(grams);
    this.#openWork += storedSize + size / TEXT_BYTES_PER_STORED_BYTE;
    const mustEnd = isLast || this.#noisyStarts.length === MAX_NOISY_CONTENTS;
    if (!mustEnd && this.#openWork < GROUP_WORK) return undefined;
    this.#endGroup();
    const isFull =
      this.#groups.length === MAX_GROUPS ||
      this.#gramCount >= GRAM_COUNT ||
      FILTER_SHARE * this.#storedBytes >= (3 / 4) * MAX_FILTER_BYTES;
    return mustEnd || isFull ? this.#finish() : undefined;
  }

  /** For bytes that belong to no content. A filter's offsets count them too. */
  skip(storedBytes: number): void {
    this.#storedBytes += storedBytes;
  }

  #endGroup(): void {
    const grams = unionOf(this.#openLists);
    this.#groups.push(grams);
    this.#groupEnds.push(this.#storedBytes);
    this.#gramCount += grams.length;
    this.#openLists = [];
    this.#openWork = 0;
  }

  #finish(): Uint8Array {
    const writer = new ByteWriter();
    writeOffsets(writer, this.#groupEnds);
    writeOffsets(writer, this.#noisyStarts);
    this.#allowance += FILTER_SHARE * this.#storedBytes;
    const framingBytes = writer.finish().length + 1 + CHECKSUM_BYTES;
    const mostBytes = Math.floor(Math.min(this.#allowance, MAX_FILTER_BYTES)) - framingBytes;
    const bits = FilterBits.of(this.#groups, Math.max(mostBytes, LEAST_ALLOWANCE));
    writer.byte(bits.mostProbes).bytes(bits.bytes);
    const filter = writer.uint32(crc32(writer.finish())).finish();
    this.#allowance -= filter.length;
    this.#groups = [];
    this.#groupEnds = [];
    this.#noisyStarts = [];
    this.#storedBytes = 0;
    this.#gramCount = 0;
    return filter;
  }
}

function writeOffsets(writer: ByteWriter, offsets: number[]): void {
  writer.varint(offsets.length);
  for (let index = 0; index < offsets.length; index++) writer.varint(offsets[index] - (offsets[index - 1] ?? 0));
}

function readOffsets(reader: ByteReader, mostOffsets: number): number[] {
  const offsets: number[] = [];
  for (let left = reader.varint(mostOffsets), offset = 0; left > 0; left--) {
    offset += reader.varint();
    offsets.push(offset);
  }
  return offsets;
}

/** Its offsets count stored bytes from the first content that it covers. */
export interface SearchFilter {
  groupEnds: number[];
  /** Of the contents that have only their plain grams in the filter. */
  noisyStarts: number[];
  bits: FilterBits;
}

export function isSoundFilter(filter: Buffer): boolean {
  const length = filter.length - CHECKSUM_BYTES;
  return length > 0 && crc32(filter.subarray(0, length)) === filter.readUInt32LE(length);
}

/** For version 2. Undefined if it is damaged, or is not for contents of this many stored bytes. */
export function readFilter(filter: Buffer, coveredBytes: number): SearchFilter | undefined {
  if (!isSoundFilter(filter)) return undefined;
  try {
    const reader = new ByteReader(filter.subarray(0, -CHECKSUM_BYTES));
    const groupEnds = readOffsets(reader, MAX_GROUPS);
    const noisyStarts = readOffsets(reader, MAX_NOISY_CONTENTS);
    const mostProbes = reader.varint(MAX_PROBES);
    if (groupEnds.at(-1) !== coveredBytes || reader.remaining === 0) return undefined;
    return { groupEnds, noisyStarts, bits: new FilterBits(reader.bytes(reader.remaining), mostProbes) };
  } catch {
    return undefined;
  }
}

/** For contents that have moved closer together. `move` gives the new place of the first that was at or after an old one. */
export function moveFilter(
  filter: SearchFilter,
  move: (offset: number) => number,
  isStart: (offset: number) => boolean,
): Uint8Array {
  const writer = new ByteWriter();
  writeOffsets(writer, filter.groupEnds.map(move));
  writeOffsets(writer, filter.noisyStarts.filter(isStart).map(move));
  writer.byte(filter.bits.mostProbes).bytes(filter.bits.bytes);
  return writer.uint32(crc32(writer.finish())).finish();
}
