// The parts of a codebook that one thread has loaded. Their tables are large, and files that lie together mostly
// share a part, so it starts by keeping one. It keeps more only once going back and forth proves to cost.

import type { Reading } from "../core/byte-source";
import { type ArchiverError, isDamage } from "../core/errors";
import { collectBeforeNextKernel, collectKernelsIfDue } from "../platform/collection";
import type { WordBook } from "./word-book";

/** Loading a part again is wasteful if less than this was coded since the last load. */
const BYTES_THAT_PAY_FOR_A_LOAD = 1 << 21;
const WASTEFUL_LOADS_PER_PLACE = 4;
/** The parts of 1.5 GB of text. This bounds the memory that a crafted file can take. */
const MOST_PLACES = 32;

/** Such a block fills work areas that last as long as its kernel. So a thread keeps one such kernel, for that part only. */
const LONG_BLOCK_BYTES = 1 << 20;

/** `spent` is for `WordBook.read`. */
export type PartReader = (part: number, spent?: WordBook) => Reading<WordBook>;

/** A book that it gives out is good until the next load. */
export class PartCache {
  readonly #read: PartReader;
  /** The one used last comes last. */
  readonly #loaded = new Map<number, WordBook>();
  /** Kept, or every member of a ruined part would read it again. */
  readonly #failures = new Map<number, ArchiverError>();
  readonly #everLoaded = new Set<number>();
  #wastefulLoads = 0;
  #bytesSinceLoad = 0;
  #partWithLongBlocks: number | undefined;

  constructor(read: PartReader) {
    this.#read = read;
  }

  adopt(part: number, book: WordBook): void {
    this.#loaded.set(part, book);
  }

  has(part: number): boolean {
    return this.#loaded.has(part);
  }

  /** Undefined if it has to be loaded. */
  use(part: number, blockBytes: number): WordBook | undefined {
    const book = this.#loaded.get(part);
    if (book && this.#loaded.size > 1) {
      this.#loaded.delete(part);
      this.#loaded.set(part, book);
    }
    this.#bytesSinceLoad += blockBytes;
    if (blockBytes >= LONG_BLOCK_BYTES && part !== this.#partWithLongBlocks) this.#moveLongBlocksTo(part);
    return book;
  }

  #moveLongBlocksTo(part: number): void {
    const earlier = this.#partWithLongBlocks;
    this.#partWithLongBlocks = part;
    if (earlier === undefined || !this.#loaded.delete(earlier)) return;
    collectBeforeNextKernel();
    collectKernelsIfDue();
  }

  *load(part: number): Reading<WordBook> {
    const known = this.use(part, 0);
    if (known) return known;
    if (this.#failures.has(part)) throw this.#failures.get(part);
    if (this.#everLoaded.has(part) && this.#bytesSinceLoad < BYTES_THAT_PAY_FOR_A_LOAD) this.#wastefulLoads++;
    const places = Math.min(MOST_PLACES, 1 + Math.floor(this.#wastefulLoads / WASTEFUL_LOADS_PER_PLACE));
    let spent: WordBook | undefined;
    for (const [oldest, book] of this.#loaded) {
      if (this.#loaded.size < places) break;
      this.#loaded.delete(oldest);
      // A kernel that is used again keeps the most pages that any part has needed, which is too much for several.
      const hasLongAreas = book.hasEncoded && oldest === this.#partWithLongBlocks;
      if (places === 1 && book.isReusable && !hasLongAreas) spent = book;
      else collectBeforeNextKernel();
    }
    this.#everLoaded.add(part);
    this.#bytesSinceLoad = 0;
    try {
      const book = yield* this.#read(part, spent);
      this.adopt(part, book);
      return book;
    } catch (error) {
      if (isDamage(error)) this.#failures.set(part, error);
      throw error;
    }
  }
}
