import { cloneBytes } from "../core/buffers";
import type { Kernel } from "../core/kernel";
import { ANY_BYTES, FOREIGN, foreignToken, MAX_BLOCK_BYTES, MAX_TOKEN_BYTES, shapeOf } from "../kernel/format";
import { type Address, addressOf } from "../platform/address";

/** The most words in a codebook that we build. */
export const VOCABULARY_LIMIT = 1 << 20;
/** Rare words are dropped whenever the map has grown this far, which bounds its memory. */
const CROWDED_SIZE = 3 * VOCABULARY_LIMIT;
/** Crowding is checked after each block. Of its at most MAX_BLOCK_BYTES, all but 256 new words take two or more. */
const CAPACITY = CROWDED_SIZE + MAX_BLOCK_BYTES / 2 + 256;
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

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
    this.#blockIds = kernel.reserveInts(MAX_BLOCK_BYTES);
    this.#counts = kernel.reserveInts(CAPACITY);
    this.#packedShapes = kernel.reserveBytes(CAPACITY);
    this.#packedBlocks = kernel.reserveInts(CAPACITY);
    this.#counter = kernel.run.createCounter(
      CAPACITY,
      addressOf(this.#counts),
      addressOf(this.#packedShapes),
      addressOf(this.#packedBlocks),
    );
  }

  get isCrowded(): boolean {
    return this.#kernel.run.countedWords(this.#counter) > CROWDED_SIZE;
  }

  /** Counts the block in the kernel's input buffer. The ids returned last until the next call. */
  countStaged(size: number): Int32Array {
    const { run, input } = this.#kernel;
    return this.#blockIds.subarray(0, run.countTokens(this.#counter, input, size, addressOf(this.#blockIds)));
  }

  /** Keeps the VOCABULARY_LIMIT most useful words. Returns each old id's new id or foreign token. */
  dropRare(): Int32Array {
    const kernel = this.#kernel;
    const size = kernel.run.countedWords(this.#counter);
    const counts = this.#counts;
    // Packed data earns a place by turning up in two blocks, and only after every real word.
    const merits = new Int32Array(size);
    for (let id = 0; id < size; id++) merits[id] = counts[id] || (this.#packedBlocks[id] === MANY_BLOCKS ? 0 : -1);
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
    if (kept < size) kernel.withScratch(() => kernel.run.keepWords(this.#counter, kernel.copyIn(isKept)));
    return newIds;
  }

  #textOf(id: number): Buffer {
    return this.#kernel.wordAt(this.#kernel.run.countedWord(this.#counter, id));
  }

  /** The vocabulary, and each current id's place in it. */
  finish(): { vocabulary: Vocabulary; newIds: Int32Array } {
    const newIds = this.dropRare();
    const kernel = this.#kernel;
    const count = kernel.run.countedWords(this.#counter);
    return kernel.withScratch(() => {
      const [starts, ids] = [kernel.reserveInts(count + 1), kernel.reserveInts(count)];
      const text = kernel.reserveBytes(count * MAX_TOKEN_BYTES);
      kernel.run.sortWords(this.#counter, addressOf(text), addressOf(starts), addressOf(ids));
      const frequencies = new Int32Array(count);
      const ranks = new Int32Array(count);
      for (let rank = 0; rank < count; rank++) {
        frequencies[rank] = this.#counts[ids[rank]];
        ranks[ids[rank]] = rank;
      }
      for (let id = 0; id < newIds.length; id++) if (newIds[id] < FOREIGN) newIds[id] = ranks[newIds[id]];
      const vocabulary = {
        count,
        text: cloneBytes(text.subarray(0, starts[count])),
        starts: starts.slice(),
        frequencies,
      };
      return { vocabulary, newIds };
    });
  }
}
