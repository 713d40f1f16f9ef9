// Finds, for each file in turn, the earlier one that shares the most with it. A file is known by its features: the
// hashes of some of its 32-byte windows, chosen by their value, so that files choose the same wherever the bytes lie.

import { threadCoders } from "../codecs/standalone";
import { bitLength } from "../kernel/format";
import { type Address, addressOf } from "../platform/address";

/** About one window in 2^this is a feature. */
const SPARSENESS_BITS = 7;
/** A longer file has its features thinned to about this many. Those that stay are features of any shorter file too. */
const MOST_FEATURES = 1 << 12;
/** Of the files that have a feature, only the latest get a vote: one that many have tells little. */
const MOST_VOTERS = 24;
const FIRST_CAPACITY = 1 << 12;
/** Past this, later files are not remembered, which keeps memory to about 200 MB. */
const MOST_POSTINGS = 1 << 24;

const WINDOW_BYTES = 32;
/** Even if each of its windows is a feature, they fit the kernel's output buffer. */
const PIECE_BYTES = 1 << 19;

export function featuresOf(bytes: Uint8Array): number[] {
  const coders = threadCoders();
  const { kernel } = coders;
  coders.gear ??= kernel.run.createGear();
  const bits = Math.max(SPARSENESS_BITS, bitLength(Math.floor(bytes.length / MOST_FEATURES)));
  const found = kernel.intsAt(kernel.output as number as Address<"Ints">, PIECE_BYTES);
  const features = new Set<number>();
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    const lead = Math.min(start, WINDOW_BYTES);
    const piece = bytes.subarray(start - lead, start + PIECE_BYTES);
    const count = kernel.run.listFeatures(coders.gear, kernel.stage(piece), lead, piece.length, bits, addressOf(found));
    for (let index = 0; index < count; index++) features.add(found[index]);
  }
  return [...features];
}

export class SimilarFiles {
  /** By bucket: its latest posting, plus one. */
  #latest = new Int32Array(FIRST_CAPACITY);
  /** By posting: the feature, the file that has it, and the posting before it in its bucket, plus one. */
  #postings = new Int32Array(3 * FIRST_CAPACITY);
  #count = 0;

  /** The earlier files that have some of these features, and how many; those with the most come first. */
  rank(features: number[]): [file: number, shared: number][] {
    const postings = this.#postings;
    const votes = new Map<number, number>();
    for (const feature of features) {
      let posting = this.#latest[this.#bucketOf(feature)] - 1;
      for (let seen = 0; posting >= 0 && seen < MOST_VOTERS; posting = postings[3 * posting + 2] - 1, seen++) {
        const file = postings[3 * posting + 1];
        if (postings[3 * posting] === feature) votes.set(file, (votes.get(file) ?? 0) + 1);
      }
    }
    return [...votes].sort(([firstFile, first], [secondFile, second]) => second - first || secondFile - firstFile);
  }

  add(file: number, features: number[]): void {
    for (const feature of features) {
      if (this.#count === MOST_POSTINGS) return;
      if (3 * this.#count === this.#postings.length) this.#grow();
      this.#postings[3 * this.#count] = feature;
      this.#postings[3 * this.#count + 1] = file;
      this.#link(this.#count++);
    }
  }

  #bucketOf(feature: number): number {
    return Math.imul(feature, 0x9e3779b1) >>> (Math.clz32(this.#latest.length) + 1);
  }

  #link(posting: number): void {
    const bucket = this.#bucketOf(this.#postings[3 * posting]);
    this.#postings[3 * posting + 2] = this.#latest[bucket];
    this.#latest[bucket] = posting + 1;
  }

  #grow(): void {
    const old = this.#postings;
    this.#postings = new Int32Array(2 * old.length);
    this.#postings.set(old);
    this.#latest = new Int32Array(2 * this.#latest.length);
    for (let posting = 0; posting < this.#count; posting++) this.#link(posting);
  }
}
