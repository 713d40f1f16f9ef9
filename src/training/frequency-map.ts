import type { Kernel } from "../core/kernel";
import { ANY_BYTES, FOREIGN, foreignToken, MAX_BLOCK_BYTES, shapeOf } from "../kernel/format";
import { type Address, addressOf } from "../platform/address";

/** The most words in a codebook that we build. */
export const VOCABULARY_LIMIT = 1 << 20;
/** Rare words are dropped whenever the map has grown this far, which bounds its memory. */
const CROWDED_SIZE = 3 * VOCABULARY_LIMIT;
/** Crowding is checked after each block. Of its at most MAX_BLOCK_BYTES, all but 256 new words take two or more. */
const CAPACITY = CROWDED_SIZE + MAX_BLOCK_BYTES / 2 + 256;
const SORT_KEY_BYTES = 6;
const MANY_BLOCKS = -1;

/** The words of a codebook, in byte order. */
export interface Vocabulary {
  count: number;
  text: Uint8Array;
  /** Word `id` is `text[starts[id]..starts[id + 1]]`. */
  starts: Int32Array;
  /** Uses in all of the input. */
  frequencies: Int32Array;
}

/**
 * Counts tokens, merging one block after another, and gives them back in token order. Inside it is
 * a keyed hash table that is sorted once at the end: a tree would compare a dozen times a token.
 */
export class FrequencyMap {
  /** Whether words had to be dropped to keep to VOCABULARY_LIMIT. */
  isCut = false;
  readonly #kernel: Kernel;
  readonly #counter: Address<"Counter">;
  readonly #blockIds: Int32Array;
  readonly #counts: Int32Array;
  readonly #packedShapes: Uint8Array;
  /** For packed data: the one block that it was seen in, or MANY_BLOCKS. */
  readonly #packedBlocks: Int32Array;
  #blockNumber = 0;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
    this.#counter = kernel.run.createCounter(CAPACITY);
    this.#blockIds = kernel.allocateInts(MAX_BLOCK_BYTES);
    this.#counts = kernel.allocateInts(CAPACITY);
    this.#packedShapes = kernel.allocateBytes(CAPACITY);
    this.#packedBlocks = kernel.allocateInts(CAPACITY);
  }

  get isCrowded(): boolean {
    return this.#kernel.run.countedWords(this.#counter) > CROWDED_SIZE;
  }

  /** Counts the block in the kernel's input buffer. The ids returned last until the next call. */
  countStaged(size: number): Int32Array {
    const { run, input } = this.#kernel;
    const counts = this.#counts;
    const packedBlocks = this.#packedBlocks;
    const length = run.countTokens(
      this.#counter,
      input,
      size,
      addressOf(this.#blockIds),
      addressOf(counts),
      addressOf(this.#packedShapes),
    );
    const ids = this.#blockIds.subarray(0, length);
    const block = ++this.#blockNumber;
    for (let index = 0; index < length; index++) {
      const id = ids[index];
      if (counts[id] === 0)
        packedBlocks[id] = packedBlocks[id] === 0 || packedBlocks[id] === block ? block : MANY_BLOCKS;
    }
    return ids;
  }

  /** Keeps the VOCABULARY_LIMIT most useful words. Returns each old id's new id or foreign token. */
  dropRare(): Int32Array {
    const kernel = this.#kernel;
    const size = kernel.run.countedWords(this.#counter);
    const counts = this.#counts;
    // Packed data earns a place by turning up in two blocks, and only after every real word.
    const merits = Int32Array.from(counts.subarray(0, size), (count, id) =>
      count > 0 ? count : this.#packedBlocks[id] === MANY_BLOCKS ? 0 : -1,
    );
    const best = size > VOCABULARY_LIMIT ? merits.slice().sort().subarray(-VOCABULARY_LIMIT) : Int32Array.of(0);
    const leastMerit = Math.max(0, best[0]);
    let tiesLeft = size > VOCABULARY_LIMIT ? best.lastIndexOf(leastMerit) + 1 : size;

    const newIds = new Int32Array(size);
    const isKept = new Uint8Array(size);
    let kept = 0;
    for (let id = 0; id < size; id++) {
      if (merits[id] > leastMerit || (merits[id] === leastMerit && tiesLeft-- > 0)) {
        counts[kept] = counts[id];
        this.#packedShapes[kept] = this.#packedShapes[id];
        this.#packedBlocks[kept] = this.#packedBlocks[id];
        isKept[id] = 1;
        newIds[id] = kept++;
      } else {
        this.isCut ||= merits[id] > 0;
        const shape = this.#packedShapes[id] || shapeOf(ANY_BYTES, this.#textOf(id).length);
        newIds[id] = foreignToken(id, shape);
      }
    }
    for (const byId of [counts, this.#packedShapes, this.#packedBlocks]) byId.fill(0, kept, size);
    kernel.withScratch(() => kernel.run.keepWords(this.#counter, kernel.copyIn(isKept)));
    return newIds;
  }

  #textOf(id: number): Buffer {
    return this.#kernel.wordAt(this.#kernel.run.countedWord(this.#counter, id));
  }

  /** The vocabulary, and each current id's place in it. */
  finish(): { vocabulary: Vocabulary; newIds: Int32Array } {
    const newIds = this.dropRare();
    const count = this.#kernel.run.countedWords(this.#counter);
    const sortKeys = new Float64Array(count);
    let textLength = 0;
    for (let id = 0; id < count; id++) {
      const word = this.#textOf(id);
      textLength += word.length;
      for (let at = 0; at < SORT_KEY_BYTES; at++) sortKeys[id] = sortKeys[id] * 256 + (at < word.length ? word[at] : 0);
    }
    const order = Array.from(sortKeys.keys()).sort(
      (first, second) => sortKeys[first] - sortKeys[second] || this.#textOf(first).compare(this.#textOf(second)),
    );

    const vocabulary = {
      count,
      text: new Uint8Array(textLength),
      starts: new Int32Array(count + 1),
      frequencies: new Int32Array(count),
    };
    const ranks = new Int32Array(count);
    order.forEach((id, rank) => {
      const word = this.#textOf(id);
      vocabulary.text.set(word, vocabulary.starts[rank]);
      vocabulary.starts[rank + 1] = vocabulary.starts[rank] + word.length;
      vocabulary.frequencies[rank] = this.#counts[id];
      ranks[id] = rank;
    });
    return { vocabulary, newIds: newIds.map((id) => (id < FOREIGN ? ranks[id] : id)) };
  }
}
