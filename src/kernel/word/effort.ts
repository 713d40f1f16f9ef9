import { create } from "../core/memory";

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
  /** Of the tokens that a long copy covers, only the last so many are indexed for short repeats. */
  indexedTokens: i32;
}

declare function tune(index: i32, fallback: i32): i32;

export function createEffort(isBest: bool): Effort {
  const effort = create<Effort>();
  effort.wayBits = isBest ? tune(5, 4) : tune(0, 2);
  effort.sparseness = isBest ? tune(15, 0) : tune(16, 3);
  effort.takenTokens = isBest ? tune(6, 128) : tune(1, 12);
  effort.shortenedTokens = isBest ? tune(7, 12) : tune(2, 0);
  effort.skipMargin = isBest ? tune(8, 8) : tune(3, -2);
  effort.searchMargin = isBest ? tune(9, 2) : tune(4, -6);
  effort.loneRepeatBits = isBest ? 9 : tune(17, 18);
  effort.indexedTokens = isBest ? i32.MAX_VALUE : tune(18, 16);
  return effort;
}
