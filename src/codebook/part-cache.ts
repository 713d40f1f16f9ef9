// The parts of a codebook that one thread has loaded. Their tables are large, and files that lie together mostly
// share a part, so it starts by keeping one. It keeps more only once going back and forth proves to cost.

import type { Reading } from "../core/byte-source";
import { ArchiverError } from "../core/errors";
import { collectBeforeNextKernel } from "../platform/collection";
import type { WordBook } from "./word-book";

/** Loading a part again is wasteful if less than this was coded since the last load. */
const BYTES_THAT_PAY_FOR_A_LOAD = 1 << 21;
const WASTEFUL_LOADS_PER_PLACE = 4;
/** The parts of 1.5 GB of text. This bounds the memory that a crafted file can take. */
const MOST_PLACES = 32;

/** A longer block fills work areas that stay in memory for as long as its kernel is used again. */
const MOST_BLOCK_BYTES_BEFORE_REUSE = 1 << 20;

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
  #longestBlockSinceLoad = 0;

  constructor(read: PartReader) {
    this.#read = read;
  }

  adopt(part: number, book: WordBook): void {
    this.#loaded.set(part, book);
  }

  /** Undefined if it has to be loaded. */
  use(part: number, blockBytes: number): WordBook | undefined {
    const book = this.#loaded.get(part);
    if (book && this.#loaded.size > 1) {
      this.#loaded.delete(part);
      this.#loaded.set(part, book);
    }
    this.#bytesSinceLoad += blockBytes;
    this.#longestBlockSinceLoad = Math.max(this.#longestBlockSinceLoad, blockBytes);
    return book;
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
      if (places === 1 && book.isReusable && this.#longestBlockSinceLoad < MOST_BLOCK_BYTES_BEFORE_REUSE) spent = book;
      else collectBeforeNextKernel();
    }
    this.#everLoaded.add(part);
    this.#bytesSinceLoad = 0;
    this.#longestBlockSinceLoad = 0;
    try {
      const book = yield* this.#read(part, spent);
      this.adopt(part, book);
      return book;
    } catch (error) {
      if (error instanceof ArchiverError && error.code === "DAMAGED") this.#failures.set(part, error);
      throw error;
    }
  }
}
