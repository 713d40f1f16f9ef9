// A codebook has thousands of prefix codes, and each step of a stream uses others than the last, so their size decides
// how often it misses the cache. A code keeps only two numbers for each length, and finds the length of the next
// code word without a branch, by comparing the bits with all of them at once.

import { peekBits, skipBits } from "../core/bit-reader";
import { Bytes, Ints, Lanes } from "../core/memory";
import { longestLength } from "../core/prefix-code";
import { MAX_CODE_BITS, MAX_CONTEXT_CODE_BITS } from "../format";

/** `Lane` is i16 for the code of a context, and i32 for that of a group of symbols. */
function maxBitsOf<Lane>(): i32 {
  return sizeof<Lane>() === 2 ? MAX_CONTEXT_CODE_BITS : MAX_CODE_BITS;
}

/** A lane for each length from zero, in whole vectors. */
function listBytesOf<Lane>(): i32 {
  return ((maxBitsOf<Lane>() + 1) * <i32>sizeof<Lane>() + 15) & -16;
}

/** One cache line, for the code of a context. */
export function compactCodeBytes<Lane>(): i32 {
  return 2 * listBytesOf<Lane>();
}

/**
 * A canonical Huffman code. A *pattern* is the next bits of a stream, as many as the longest code word may have.
 * A *rank* is a code word's place in a list that the owner keeps.
 */
@unmanaged
export class CompactCode<Lane> {
  /** By length: the last pattern that starts with a code word no longer than that, or -1. */
  @inline
  get lastPatterns(): Lanes<Lane> {
    return changetype<Lanes<Lane>>(this);
  }

  /** By length: what to add to a code word to get its rank. */
  @inline
  get rankOffsets(): Lanes<Lane> {
    return changetype<Lanes<Lane>>(changetype<usize>(this) + <usize>listBytesOf<Lane>());
  }

  /** For codes that lie end to end. */
  @inline
  at(index: i32): CompactCode<Lane> {
    return changetype<CompactCode<Lane>>(changetype<usize>(this) + <usize>(index * compactCodeBytes<Lane>()));
  }

  /** Counts the lengths that are too short for the pattern. Every code is complete, so the longest never is. */
  @inline
  lengthOf(pattern: i32): i32 {
    const lasts = changetype<usize>(this);
    if (sizeof<Lane>() === 2) {
      const patterns = i16x8.splat(<i16>pattern);
      const upTo7 = i16x8.gt_s(patterns, v128.load(lasts));
      const upTo15 = i16x8.gt_s(patterns, v128.load(lasts, 16));
      return popcnt(i8x16.bitmask(i8x16.narrow_i16x8_s(upTo7, upTo15)));
    }
    const patterns = i32x4.splat(pattern);
    const upTo15 = i8x16.narrow_i16x8_s(compareEight(patterns, lasts), compareEight(patterns, lasts + 32));
    const upTo23 = i8x16.narrow_i16x8_s(compareEight(patterns, lasts + 64), i32x4.splat(0));
    return popcnt(i8x16.bitmask(upTo15)) + popcnt(i8x16.bitmask(upTo23));
  }

  @inline
  rankOf(pattern: i32, length: i32): i32 {
    return this.rankOffsets[length] + (pattern >> (maxBitsOf<Lane>() - length));
  }

  /** Takes one code word, without refilling. */
  @inline
  takeRank(): i32 {
    const pattern = peekBits(maxBitsOf<Lane>());
    const length = this.lengthOf(pattern);
    skipBits(length);
    return this.rankOf(pattern, length);
  }

  /** Lists the values in `ranked`, from `firstRank` on. A code without entries takes no bits, and gives rank zero. */
  assign(values: Ints, weights: Bytes, count: i32, ranked: Lanes<Lane>, firstRank: i32): void {
    const maxBits = maxBitsOf<Lane>();
    const lengthOfWeightZero = longestLength(weights, count, maxBits) + 1;
    // Until the last loop, the two lists hold each length's number of code words, and its next free rank.
    const counts = this.lastPatterns;
    const nextRanks = this.rankOffsets;
    for (let length = 0; length <= maxBits; length++) counts[length] = 0;
    for (let entry = 0; entry < count; entry++) counts[lengthOfWeightZero - weights[entry]] += 1;
    for (let length = 0, rank = firstRank; length <= maxBits; length++) {
      nextRanks[length] = rank;
      rank += counts[length];
    }
    for (let entry = 0; entry < count; entry++) {
      const length = lengthOfWeightZero - weights[entry];
      ranked[nextRanks[length]] = values[entry];
      nextRanks[length] += 1;
    }
    if (count === 0) {
      counts[0] = 1;
      nextRanks[0] = 1;
    }
    for (let length = 0, wordsEnd = 0; length <= maxBits; length++) {
      wordsEnd = (wordsEnd << 1) + counts[length];
      this.rankOffsets[length] = nextRanks[length] - wordsEnd;
      this.lastPatterns[length] = (wordsEnd << (maxBits - length)) - 1;
    }
  }

  /** Sets `codeWords[value]` for each value that is not negative, as `writeCodeWord` takes it. */
  listCodeWords(ranked: Lanes<Lane>, codeWords: Ints): void {
    for (let length = 0, word = 0; length <= maxBitsOf<Lane>(); length++, word <<= 1) {
      for (; word <= this.lastPatterns[length] >> (maxBitsOf<Lane>() - length); word++) {
        const value = ranked[this.rankOffsets[length] + word];
        if (value >= 0) codeWords[value] = (word << 5) | length;
      }
    }
  }
}

/** Eight 16-bit lanes, each set if the pattern is above that one of eight 32-bit numbers. */
function compareEight(patterns: v128, numbers: usize): v128 {
  return i16x8.narrow_i32x4_s(i32x4.gt_s(patterns, v128.load(numbers)), i32x4.gt_s(patterns, v128.load(numbers, 16)));
}
