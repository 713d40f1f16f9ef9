// Finds, for each file in turn, the earlier one that shares the most with it. A file is known by its features: the
// hashes of some of its 32-byte windows, chosen by their value, so that files choose the same wherever the bytes lie.

import { threadCoders } from "../../codecs/standalone";
import { bitLength } from "../../kernel/format";
import { type Address, addressOf } from "../../platform/address";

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

/** Each once, in order of value. */
export function featuresOf(bytes: Uint8Array): Int32Array {
  const coders = threadCoders();
  const { kernel } = coders;
  coders.gear ??= kernel.run.createGear();
  const bits = Math.max(SPARSENESS_BITS, bitLength(Math.floor(bytes.length / MOST_FEATURES)));
  const found = kernel.intsAt(kernel.output as number as Address<"Ints">, PIECE_BYTES);
  let features: Int32Array = new Int32Array(0);
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    const lead = Math.min(start, WINDOW_BYTES);
    const piece = bytes.subarray(start - lead, start + PIECE_BYTES);
    const count = kernel.run.listFeatures(coders.gear, kernel.stage(piece), lead, piece.length, bits, addressOf(found));
    const joined = new Int32Array(features.length + count);
    joined.set(features);
    joined.set(found.subarray(0, count), features.length);
    features = withoutRepeats(joined.sort());
  }
  return features;
}

function withoutRepeats(sorted: Int32Array): Int32Array {
  let count = 0;
  for (let index = 0; index < sorted.length; index++)
    if (count === 0 || sorted[index] !== sorted[count - 1]) sorted[count++] = sorted[index];
  return sorted.subarray(0, count);
}

export interface Likeness {
  file: number;
  /** The number of features. */
  shared: number;
}

export class SimilarFiles {
  /** By bucket: its latest posting, plus one. */
  #latest = new Int32Array(FIRST_CAPACITY);
  /** By posting: the feature, the file that has it, and the posting before it in its bucket, plus one. */
  #postings = new Int32Array(3 * FIRST_CAPACITY);
  #count = 0;
  /** By file; all zero between calls. */
  #votes = new Int32Array(FIRST_CAPACITY);

  /** Of the earlier files that `isFit` accepts, the one with the most of these features, and of those the latest. */
  closest(features: Int32Array, isFit: (file: number, shared: number) => boolean): Likeness | undefined {
    const postings = this.#postings;
    const votes = this.#votes;
    const candidates: number[] = [];
    for (const feature of features) {
      let posting = this.#latest[this.#bucketOf(feature)] - 1;
      for (let seen = 0; posting >= 0 && seen < MOST_VOTERS; posting = postings[3 * posting + 2] - 1, seen++) {
        const file = postings[3 * posting + 1];
        if (postings[3 * posting] === feature && votes[file]++ === 0) candidates.push(file);
      }
    }
    let best: Likeness | undefined;
    for (const file of candidates) {
      const shared = votes[file];
      votes[file] = 0;
      const isCloser = !best || shared > best.shared || (shared === best.shared && file > best.file);
      if (isCloser && isFit(file, shared)) best = { file, shared };
    }
    return best;
  }

  add(file: number, features: Int32Array): void {
    if (file >= this.#votes.length) this.#votes = new Int32Array(2 * file);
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
