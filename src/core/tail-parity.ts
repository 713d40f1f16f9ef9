// The parity at the end of an archive, which mends one long run of damage anywhere before it, in its *body*. The body is
// laid out in rows of sectors. A checksum for each sector tells which are damaged, and the xor of each column restores
// one of those. "The tail" in docs/format.md has the layout.

import { Buffer } from "../platform/buffer";
import { crc32 } from "../platform/checksum";
import type { Range, Reading } from "./byte-source";
import { readRange } from "./byte-source";
import { ByteReader, ByteWriter } from "./bytes";

export const SECTOR_BYTES = 1 << 12;
/** A writer holds a whole row in memory. */
export const MAX_TAIL_COLUMNS = 1 << 18;
/** A tail starts and ends with the same label, which states its shape. */
export const LABEL_BYTES = 16;
const CHECK_BYTES = 4;

/** It can be posted to a thread. */
export interface TailShape {
  bodyLength: number;
  /** Any run of one sector fewer is mended. With none, the tail only shows that the file is whole. */
  columns: number;
}

/** Sound bytes for a damaged sector, by where it starts in the file. */
export type MendedSectors = Map<number, Buffer>;

function checkCountOf({ bodyLength, columns }: TailShape): number {
  return columns === 0 ? 0 : Math.ceil(bodyLength / SECTOR_BYTES);
}

function checksStartOf({ bodyLength, columns }: TailShape): number {
  return bodyLength + LABEL_BYTES + columns * SECTOR_BYTES;
}

export function fileLengthOf(shape: TailShape): number {
  return checksStartOf(shape) + CHECK_BYTES * (checkCountOf(shape) + 1) + LABEL_BYTES;
}

function labelOf({ bodyLength, columns }: TailShape): Buffer {
  const label = new ByteWriter().uint64(bodyLength).uint32(columns);
  return label.uint32(crc32(label.finish())).finish();
}

export function* readLabel(offset: number): Reading<TailShape | undefined> {
  const label = offset < 0 ? undefined : yield* readRange(offset, LABEL_BYTES);
  if (label?.length !== LABEL_BYTES) return undefined;
  const fields = new ByteReader(label);
  const shape = { bodyLength: fields.uint64(), columns: fields.uint32() };
  return shape.columns <= MAX_TAIL_COLUMNS && labelOf(shape).equals(label) ? shape : undefined;
}

/** `target` starts at a whole word of its buffer. */
function xorInto(target: Uint8Array, at: number, bytes: Uint8Array): void {
  const wordCount = (at | bytes.byteOffset) % 4 === 0 ? bytes.length >>> 2 : 0;
  if (wordCount > 0) {
    const sums = new Int32Array(target.buffer, target.byteOffset + at, wordCount);
    const words = new Int32Array(bytes.buffer, bytes.byteOffset, wordCount);
    for (let word = 0; word < wordCount; word++) sums[word] ^= words[word];
  }
  for (let byte = 4 * wordCount; byte < bytes.length; byte++) target[at + byte] ^= bytes[byte];
}

/** Makes a tail from the bytes of a body, as they pass. */
export class TailMaker {
  readonly columns: number;
  /** By place in a row. */
  readonly #sums: Buffer;
  /** The last may be of a sector that is not full yet. */
  readonly #checks: number[] = [];
  #bodyLength = 0;

  constructor(columns: number) {
    this.columns = columns;
    this.#sums = Buffer.allocUnsafeSlow(columns * SECTOR_BYTES).fill(0);
  }

  /** Goes on from the bytes of a tail, so that no old byte of the body is read or vouched for. Undefined if they are damaged. */
  static after(shape: TailShape, tail: Buffer): TailMaker | undefined {
    if (shape.bodyLength + tail.length !== fileLengthOf(shape)) return undefined;
    const maker = new TailMaker(shape.columns);
    const sums = tail.subarray(LABEL_BYTES, LABEL_BYTES + maker.#sums.length);
    maker.#bodyLength = shape.bodyLength;
    maker.#sums.set(sums.subarray(0, sums.length - maker.#turn), maker.#turn);
    maker.#sums.set(sums.subarray(sums.length - maker.#turn));
    const checks = new ByteReader(tail, LABEL_BYTES + sums.length);
    for (let left = checkCountOf(shape); left > 0; left--) maker.#checks.push(checks.uint32());
    return maker.finish().equals(tail) ? maker : undefined;
  }

  /** The sums go on with the row in which the body ended, so that no run meets one place of a row twice. */
  get #turn(): number {
    return (this.#bodyLength + LABEL_BYTES) % (this.#sums.length || 1);
  }

  add(bytes: Uint8Array): void {
    if (this.columns === 0) this.#bodyLength += bytes.length;
    for (let start = 0; start < bytes.length && this.columns > 0; ) {
      const filled = this.#bodyLength % SECTOR_BYTES;
      const piece = bytes.subarray(start, start + SECTOR_BYTES - filled);
      this.#checks.push(crc32(piece, filled === 0 ? 0 : this.#checks.pop()));
      xorInto(this.#sums, this.#bodyLength % this.#sums.length, piece);
      this.#bodyLength += piece.length;
      start += piece.length;
    }
  }

  finish(): Buffer {
    const label = labelOf({ bodyLength: this.#bodyLength, columns: this.columns });
    const checks = new ByteWriter();
    for (const check of this.#checks) checks.uint32(check);
    const sums = [this.#sums.subarray(this.#turn), this.#sums.subarray(0, this.#turn)];
    const tail = Buffer.concat([label, ...sums, checks.finish(), Buffer.alloc(CHECK_BYTES), label]);
    const checkAt = tail.length - LABEL_BYTES - CHECK_BYTES;
    tail.writeUInt32LE(crc32(tail.subarray(0, checkAt)), checkAt);
    return tail;
  }
}

/** Reads bytes of the file, as the tail knows them. */
type ReadFile = (offset: number, length: number) => Reading<Buffer>;

/** Those sectors of the range that fail their checks, and pass them once they are restored. It reads their whole columns. */
export function* mendSectors(shape: TailShape, range: Range, read: ReadFile): Reading<MendedSectors> {
  const { bodyLength, columns } = shape;
  const mended: MendedSectors = new Map();
  const first = Math.floor(range.offset / SECTOR_BYTES);
  const count = Math.min(Math.ceil((range.offset + range.length) / SECTOR_BYTES), checkCountOf(shape)) - first;
  if (count <= 0) return mended;
  const readSectors = (sector: number, sectorCount: number): Reading<Buffer> =>
    read(sector * SECTOR_BYTES, Math.min(sectorCount * SECTOR_BYTES, bodyLength - sector * SECTOR_BYTES));
  const checks = yield* read(checksStartOf(shape) + CHECK_BYTES * first, CHECK_BYTES * count);
  if (checks.length < CHECK_BYTES * count) return mended;
  const sectorOf = (bytes: Buffer, place: number): Buffer =>
    bytes.subarray(place * SECTOR_BYTES, (place + 1) * SECTOR_BYTES);
  const passes = (place: number, sector: Buffer): boolean => crc32(sector) === checks.readUInt32LE(CHECK_BYTES * place);
  const found = yield* readSectors(first, count);
  for (let start = 0, end = 0; start < count; start = ++end) {
    while (end < count && !passes(end, sectorOf(found, end))) end++;
    if (end === start || end - start > columns) continue;
    const restored = yield* readSums(shape, first + start, end - start, read);
    // The rows before the first have a negative start, as the run may wrap round the end of a row.
    for (let sector = ((first + start) % columns) - columns; sector * SECTOR_BYTES < bodyLength; sector += columns) {
      const skipped = Math.max(0, -sector);
      if (sector !== first + start && skipped < end - start)
        xorInto(restored, skipped * SECTOR_BYTES, yield* readSectors(sector + skipped, end - start - skipped));
    }
    for (let place = start; place < end; place++) {
      const sector = sectorOf(restored, place - start).subarray(0, sectorOf(found, place).length);
      if (passes(place, sector)) mended.set((first + place) * SECTOR_BYTES, sector);
    }
  }
  return mended;
}

/** Of the columns that these sectors lie in. */
function* readSums(
  { bodyLength, columns }: TailShape,
  sector: number,
  sectorCount: number,
  read: ReadFile,
): Reading<Buffer> {
  const rowBytes = columns * SECTOR_BYTES;
  const sumsStart = bodyLength + LABEL_BYTES;
  const sums = Buffer.allocUnsafeSlow(sectorCount * SECTOR_BYTES);
  const place = (((sector * SECTOR_BYTES - sumsStart) % rowBytes) + rowBytes) % rowBytes;
  const beforeWrap = Math.min(sums.length, rowBytes - place);
  sums.set(yield* read(sumsStart + place, beforeWrap));
  if (beforeWrap < sums.length) sums.set(yield* read(sumsStart, sums.length - beforeWrap), beforeWrap);
  return sums;
}

/** To bytes that were read from this offset of the file. */
export function applySectors(bytes: Uint8Array, offset: number, mended: MendedSectors): void {
  for (
    let start = offset - (offset % SECTOR_BYTES);
    mended.size > 0 && start < offset + bytes.length;
    start += SECTOR_BYTES
  ) {
    const sound = mended.get(start)?.subarray(Math.max(0, offset - start), offset + bytes.length - start);
    if (sound) bytes.set(sound, Math.max(0, start - offset));
  }
}
