// A search filter tells that a run of an archive's contents cannot hold some text, so that a search
// need not decode them. It has one bit set for each gram, six letters in a row: a Bloom filter.
// It is made from the plain bytes, and so holds however they were coded.

import { ByteWriter } from "../../core/bytes";
import { Utf16Transcoder } from "../../core/utf16";
import { crc32 } from "../../platform/checksum";

/** Shorter grams of a rare word are too often found in other words. */
const GRAM_LETTERS = 6;
const CHECKSUM_BYTES = 4;
export const MAX_FILTER_BYTES = (1 << 18) + CHECKSUM_BYTES;
export const MIN_FILTER_BYTES = 1 + CHECKSUM_BYTES;

const WRITTEN_BITS_LOG = 15;
const WRITTEN_BYTES = 1 << (WRITTEN_BITS_LOG - 3);
/** Text that is stored in this many bytes sets about a third of the bits. It also bounds the cost, at 4%. */
const STORED_BYTES_PER_FILTER = 24 * WRITTEN_BYTES;

const NO_LETTER = 0;
const SMALL = 1;
const CAPITAL = 2;
/** A gram never mixes cases, or base64, which seldom has six of one, would set every bit. */
const CASES = Uint8Array.from({ length: 256 }, (_, byte) => {
  if (byte >= 0x41 && byte <= 0x5a) return CAPITAL;
  return byte >= 0x80 || (byte >= 0x61 && byte <= 0x7a) ? SMALL : NO_LETTER;
});

/** Finds the grams of text that arrives in pieces. */
class GramScanner {
  /** The last six bytes, as two big-endian numbers. */
  #firstTwo = 0;
  #lastFour = 0;
  #lettersInRow = 0;

  scan(bytes: Uint8Array, onGram: (hash: number) => void): void {
    let firstTwo = this.#firstTwo;
    let lastFour = this.#lastFour;
    let inRow = this.#lettersInRow;
    for (let index = 0; index < bytes.length; index++) {
      const byte = bytes[index];
      inRow = CASES[byte] === CASES[lastFour & 0xff] ? Math.min(inRow + 1, GRAM_LETTERS) : 1;
      firstTwo = ((firstTwo & 0xff) << 8) | (lastFour >>> 24);
      lastFour = (lastFour << 8) | byte;
      if (inRow === GRAM_LETTERS && CASES[byte] !== NO_LETTER)
        onGram((Math.imul(firstTwo, 0x85ebca6b) + Math.imul(lastFour, 0x9e3779b1)) >>> 0);
    }
    this.#firstTwo = firstTwo;
    this.#lastFour = lastFour;
    this.#lettersInRow = inRow;
  }
}

/** The bits for one content. */
export class FilterMaker {
  readonly bits = new Uint8Array(WRITTEN_BYTES);
  readonly #scanner = new GramScanner();
  readonly #transcoder = new Utf16Transcoder();

  add(bytes: Uint8Array): void {
    this.#scanner.scan(this.#transcoder.push(bytes), (hash) => {
      const bit = hash >>> (32 - WRITTEN_BITS_LOG);
      this.bits[bit >> 3] |= 1 << (bit & 7);
    });
  }
}

/** Joins the bits of a run of contents, until the run is long enough to pay for a filter. */
export class FilterRun {
  readonly #bits = new Uint8Array(WRITTEN_BYTES);
  #storedBytes = 0;

  /** Returns the filter to write after this content, if it ends a run. */
  add(bits: Uint8Array, storedSize: number, isLast: boolean): Uint8Array | undefined {
    for (let index = 0; index < WRITTEN_BYTES; index++) this.#bits[index] |= bits[index];
    this.#storedBytes += storedSize;
    if (this.#storedBytes < STORED_BYTES_PER_FILTER && !isLast) return undefined;
    const filter = new ByteWriter().bytes(this.#bits).uint32(crc32(this.#bits)).finish();
    this.#bits.fill(0);
    this.#storedBytes = 0;
    return filter;
  }
}

export function gramsOf(bytes: Uint8Array): number[] {
  const hashes: number[] = [];
  new GramScanner().scan(bytes, (hash) => hashes.push(hash));
  return hashes;
}

export function isSoundFilter(filter: Buffer): boolean {
  const length = filter.length - CHECKSUM_BYTES;
  return length > 0 && crc32(filter.subarray(0, length)) === filter.readUInt32LE(length);
}

/** For a sound filter. False only if no content of its run has all of these grams. */
export function mayHold(filter: Buffer, grams: number[]): boolean {
  const bitCount = 8 * (filter.length - CHECKSUM_BYTES);
  return grams.every((hash) => {
    const bit = Math.floor((hash * bitCount) / 2 ** 32);
    return (filter[bit >> 3] >> (bit & 7)) & 1;
  });
}
