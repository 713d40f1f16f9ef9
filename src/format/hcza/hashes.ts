// The SHA-256 of contents. A hash for each small one would outweigh it, so those are added up into a few sums.

import { asBuffer } from "../../core/buffers";
import { ByteWriter, readVarints } from "../../core/bytes";
import { fromBase64 } from "../../platform/buffer";
import { indexHas } from "./content-columns";
import type { Content } from "./entry";

export const HASH_BYTES = 32;
/** With these, a hash adds at most 0.4% to a content, and a sum 0.2% to those that it stands for. */
const STORED_BYTES_PER_HASH = 1 << 13;
/** However little it stores, so long a content is not decoded just to learn its hash. */
const LEAST_ALWAYS_HASHED_BYTES = 1 << 18;
const MAX_SUMS = 1 << 12;
const WORDS_IN_SUM = 4;
const SUM_BYTES = 4 * WORDS_IN_SUM;

export function deservesHash({ size, storedSize }: Pick<Content, "size" | "storedSize">): boolean {
  return storedSize >= STORED_BYTES_PER_HASH || size >= LEAST_ALWAYS_HASHED_BYTES;
}

export function isSummed({ size, hash }: Pick<Content, "size" | "hash">): boolean {
  return size > 0 && hash === undefined;
}

/** For a snapshot whose summed contents store this much. */
export function sumCountFor(storedBytes: number): number {
  return Math.min(MAX_SUMS, 2 ** Math.floor(Math.log2(Math.max(1, storedBytes / STORED_BYTES_PER_HASH))));
}

/** A file's size says which sum its hash goes into, as that stays the same wherever the file is moved or stored. */
export class HashSums {
  /** A power of two. */
  readonly count: number;
  readonly #words: Uint32Array;

  constructor(count = MAX_SUMS) {
    this.count = count;
    this.#words = new Uint32Array(count * WORDS_IN_SUM);
  }

  /** Undefined for an empty column, which says nothing. */
  static read(column: Uint8Array): HashSums | undefined {
    const count = column.length / SUM_BYTES;
    if (count === 0) return undefined;
    if (!Number.isInteger(count) || count > MAX_SUMS || count & (count - 1))
      throw indexHas("a wrong number of hash sums");
    const sums = new HashSums(count);
    new Uint8Array(sums.#words.buffer).set(column);
    return sums;
  }

  get bytes(): Uint8Array {
    return new Uint8Array(this.#words.buffer);
  }

  placeOf(size: number): number {
    return size % this.count;
  }

  /** `times` may be negative. */
  add(size: number, hash: string, times = 1): void {
    const bytes = asBuffer(fromBase64(hash));
    const start = this.placeOf(size) * WORDS_IN_SUM;
    for (let word = 0; word < WORDS_IN_SUM; word++)
      this.#words[start + word] += Math.imul(times, bytes.readUInt32LE(4 * word));
  }

  /** Of as many sums or more. */
  addAll(other: HashSums): this {
    for (let word = 0; word < other.#words.length; word++) this.#words[word % this.#words.length] += other.#words[word];
    return this;
  }

  /** The places at which sums of the same count differ. */
  differencesFrom(other: HashSums): Set<number> {
    const places = new Set<number>();
    for (let word = 0; word < this.#words.length; word++)
      if (this.#words[word] !== other.#words[word]) places.add(Math.floor(word / WORDS_IN_SUM));
    return places;
  }
}

/** By content, in the order in which they lie. Gives the columns "hashed" and "hashes". */
export function encodeHashes(hashes: (string | undefined)[]): ByteWriter[] {
  const [gaps, values] = [new ByteWriter(), new ByteWriter()];
  let latest = -1;
  hashes.forEach((hash, number) => {
    if (hash === undefined) return;
    gaps.varint(number - latest - 1);
    values.bytes(fromBase64(hash));
    latest = number;
  });
  return [gaps, values];
}

/** Gives the hash of the content with a number, if it has one. */
export function readHashes(
  gapColumn: Uint8Array,
  values: Uint8Array,
  contentCount: number,
): (number: number) => string | undefined {
  const gaps = readVarints(gapColumn, contentCount);
  if (values.length !== gaps.length * HASH_BYTES) throw indexHas("the wrong number of hashes");
  /** By content: its place among the hashes, from 1. */
  const places = new Int32Array(gaps.length > 0 ? contentCount : 0);
  for (let place = 0, number = -1; place < gaps.length; place++) {
    number += gaps[place] + 1;
    if (number >= contentCount) throw indexHas("a hash of no content");
    places[number] = place + 1;
  }
  return (number) =>
    places[number]
      ? hashText(values.subarray((places[number] - 1) * HASH_BYTES, places[number] * HASH_BYTES))
      : undefined;
}

export function hashText(bytes: Uint8Array): string {
  return btoa(String.fromCharCode(...bytes));
}
