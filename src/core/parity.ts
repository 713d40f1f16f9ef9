// Parity that finds and mends one damaged run of bytes in each group of a file. A group is laid out in rows of
// 32-bit words. Each column has two sums, from which one wrong word in it can be located and restored; and a
// run that is shorter than a row touches no column twice. "Parity" in docs/format.md has the layout.

import { Buffer } from "../platform/buffer";

export const GROUP_BYTES = 1 << 22;
export const WORD_BYTES = 4;
/** Files of this length and more have wide rows. */
const WIDE_FROM_BYTES = 1 << 20;
/** One word more than 256 and 4,096 bytes, since a run need not start at a word. */
const NARROW_COLUMNS = 65;
const WIDE_COLUMNS = 1025;
/** What a format may put after the parity, and still have the file's length tell the width. */
const ROOM_AFTER_BYTES = 4;
/** Primitive, so that x^n differs for every row that there can be. */
const POLYNOMIAL = 0x04c11db7;

/** How the parity lies in a file. */
export interface ParityShape {
  columns: number;
  /** Of each group. */
  parityBytes: number;
  /** Of all groups, without their parity. */
  dataLength: number;
}

/** A word of the data to put right: the offset in the group, and the bits to flip. */
export type Patch = [offset: number, bits: number];

/** What a look at one group found. */
export interface Diagnosis {
  patches: Patch[];
  /** Also true if only the parity was damaged. */
  isDamaged: boolean;
  isBeyondRepair: boolean;
}

function parityBytesOf(columns: number): number {
  return 2 * WORD_BYTES * columns;
}

/** Undefined if no data gives a file of this length. */
export function parityShapeOf(fileLength: number): ParityShape | undefined {
  const columns = fileLength < WIDE_FROM_BYTES ? NARROW_COLUMNS : WIDE_COLUMNS;
  const parityBytes = parityBytesOf(columns);
  const groups = Math.ceil(fileLength / (GROUP_BYTES + parityBytes));
  const dataLength = fileLength - groups * parityBytes;
  const fits = fileLength % WORD_BYTES === 0 && groups > 0 && dataLength > (groups - 1) * GROUP_BYTES;
  return fits ? { columns, parityBytes, dataLength } : undefined;
}

/** 0 if no data gives a file of this length. */
export function dataLengthOf({ length }: { length: number }): number {
  return parityShapeOf(length)?.dataLength ?? 0;
}

function columnsFor(dataLength: number): number {
  const narrowLength = dataLength + parityBytesOf(NARROW_COLUMNS) + ROOM_AFTER_BYTES;
  return narrowLength < WIDE_FROM_BYTES ? NARROW_COLUMNS : WIDE_COLUMNS;
}

/** Of this much data with its parity. */
export function protectedLength(dataLength: number): number {
  return dataLength + Math.ceil(dataLength / GROUP_BYTES) * parityBytesOf(columnsFor(dataLength));
}

function timesX(word: number): number {
  return (word << 1) ^ ((word >> 31) & POLYNOMIAL);
}

function wordsOf(bytes: Uint8Array): Int32Array {
  const aligned = bytes.byteOffset % WORD_BYTES === 0 ? bytes : Uint8Array.from(bytes);
  return new Int32Array(aligned.buffer, aligned.byteOffset, aligned.length / WORD_BYTES);
}

/** The two sums of each column, of a group's words so far. */
class ColumnSums {
  readonly columns: number;
  readonly #plain: Int32Array;
  readonly #weighted: Int32Array;
  #wordCount = 0;

  constructor(columns: number) {
    this.columns = columns;
    this.#plain = new Int32Array(columns);
    this.#weighted = new Int32Array(columns);
  }

  /**
   * The plain sums, then the weighted ones. Each row goes on with the columns from where the data ended. `data` starts
   * with all that it was given before.
   */
  parityOf(data: Int32Array): Int32Array {
    const { columns } = this;
    const [plain, weighted] = [this.#plain, this.#weighted];
    for (let start = this.#wordCount; start < data.length; start += columns - (start % columns)) {
      const rowStart = start - (start % columns);
      const rowLength = Math.min(columns, data.length - rowStart);
      for (let column = start - rowStart; column < rowLength; column++) {
        const word = data[rowStart + column];
        plain[column] ^= word;
        weighted[column] = timesX(weighted[column]) ^ word;
      }
    }
    this.#wordCount = data.length;
    const parity = new Int32Array(2 * columns);
    for (let place = 0; place < parity.length; place++)
      parity[place] = (place < columns ? plain : weighted)[(data.length + place) % columns];
    return parity;
  }
}

/** `group` is its data and then its parity. */
export function diagnose(group: Uint8Array, columns: number): Diagnosis {
  const words = wordsOf(group);
  const dataWords = words.length - 2 * columns;
  const expected = new ColumnSums(columns).parityOf(words.subarray(0, dataWords));
  const diagnosis: Diagnosis = { patches: [], isDamaged: false, isBeyondRepair: false };
  for (let place = 0; place < columns; place++) {
    const flipped = expected[place] ^ words[dataWords + place];
    const weighted = expected[columns + place] ^ words[dataWords + columns + place];
    if (flipped !== 0 || weighted !== 0) diagnosis.isDamaged = true;
    // If only one sum is off, it is the damaged word itself.
    if (flipped === 0 || weighted === 0) continue;
    let wrong = dataWords + place - columns;
    for (let trial = flipped; wrong >= 0 && trial !== weighted; wrong -= columns) trial = timesX(trial);
    if (wrong >= 0) diagnosis.patches.push([WORD_BYTES * wrong, flipped]);
    else diagnosis.isBeyondRepair = true;
  }
  return diagnosis;
}

/** To bytes that were read from `start` of the group. */
export function applyPatches(bytes: Uint8Array, start: number, patches: Patch[]): void {
  for (const [offset, bits] of patches) {
    for (let byte = 0; byte < WORD_BYTES; byte++) {
      const at = offset + byte - start;
      if (at >= 0 && at < bytes.length) bytes[at] ^= bits >> (8 * byte);
    }
  }
}

/** The zero bytes that bring data of this length to whole words. */
export function paddingFor(length: number): Buffer {
  return Buffer.alloc((WORD_BYTES - (length % WORD_BYTES)) % WORD_BYTES);
}

/**
 * The same for a file that may grow. Its last parity then stays where it is, as data. So that must either fit in the
 * group that it protects, or lie just where a full group's parity does.
 */
export function paddingToGrowFrom(length: number): Buffer {
  const room = (GROUP_BYTES - (length % GROUP_BYTES)) % GROUP_BYTES;
  return room < parityBytesOf(WIDE_COLUMNS) ? Buffer.alloc(room) : paddingFor(length);
}

/** Passes data on, with parity after each group. */
export class ParityWriter {
  readonly #group = Buffer.allocUnsafeSlow(GROUP_BYTES);
  #filled = 0;
  #sums: ColumnSums | undefined;
  #dataLength: number;

  /** For a file that has this many full groups already. */
  constructor(groupCount = 0) {
    this.#dataLength = groupCount * GROUP_BYTES;
  }

  get dataLength(): number {
    return this.#dataLength;
  }

  *push(data: Uint8Array): Generator<Uint8Array> {
    for (let start = 0; start < data.length; ) {
      const piece = data.subarray(start, start + GROUP_BYTES - this.#filled);
      this.#group.set(piece, this.#filled);
      this.#filled += piece.length;
      this.#dataLength += piece.length;
      start += piece.length;
      yield piece;
      if (this.#filled < GROUP_BYTES) continue;
      const parity = this.#parityOfGroup(WIDE_COLUMNS);
      this.#filled = 0;
      this.#sums = undefined;
      yield parity;
    }
  }

  /** The data must have come to whole words. If more is to follow, the result is pushed first. */
  end(): Uint8Array {
    return this.#filled === 0 ? Buffer.alloc(0) : this.#parityOfGroup(columnsFor(this.#dataLength));
  }

  #parityOfGroup(columns: number): Uint8Array {
    if (this.#sums?.columns !== columns) this.#sums = new ColumnSums(columns);
    return new Uint8Array(this.#sums.parityOf(wordsOf(this.#group.subarray(0, this.#filled))).buffer);
  }
}
