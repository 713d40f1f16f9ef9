import { create } from "../core/memory";

/** From about here on, each look-up in the pool waits for main memory, so fewer are made. */
const LARGE_POOL_TOKENS: i32 = 1 << 20;

/** How hard the encoder looks. None of this is part of the format. */
@unmanaged
export class Effort {
  /** Each look-up tries up to 2^wayBits candidates. */
  wayBits: i32;
  /** Long matches are looked up at one position in 2^sparseness. */
  sparseness: i32;
  /** A copy this long is taken without weighing the positions inside it. */
  takenTokens: i32;
  /** By how many tokens a copy may be cut short to make way for a phrase. */
  shortenedTokens: i32;
  /** A position is passed over when one further on is cheaper to reach by this many bits. */
  skipMargin: i32;
  /** The same, for the search for copies alone. */
  searchMargin: i32;
  /** A word cheaper than this is not worth a repeat of its own. */
  loneRepeatBits: i32;
  /** Whether to look for repeats of two tokens. */
  triesPairs: bool;
  /** Of the tokens that a long copy covers, only the last so many are indexed for short repeats. */
  indexedTokens: i32;
}

export function createEffort(isBest: bool, poolLength: i32): Effort {
  const effort = create<Effort>();
  effort.wayBits = isBest ? 4 : 2;
  effort.sparseness = isBest ? 0 : poolLength < LARGE_POOL_TOKENS ? 3 : 4;
  effort.takenTokens = isBest ? 128 : 12;
  effort.shortenedTokens = isBest ? 12 : 0;
  effort.skipMargin = isBest ? 8 : -4;
  effort.searchMargin = isBest ? 2 : -6;
  effort.loneRepeatBits = isBest ? 9 : 18;
  effort.indexedTokens = isBest ? i32.MAX_VALUE : 16;
  effort.triesPairs = isBest;
  return effort;
}
