import { create, Ints } from "../core/memory";
import { bitLength } from "../format";

const HASH_BASE: i32 = 0x2f0b4c47;
export const CUBED_HASH_BASE: i32 = HASH_BASE * HASH_BASE * HASH_BASE;
const SPREAD: i32 = <i32>0x9e3779b1;
const TAG_BITS: i32 = 7;
const TAG_MASK: i32 = (1 << TAG_BITS) - 1;
/** The longest run that is ever hashed. */
const MAX_GRAM: i32 = 64;
/** Whether a position is an anchor depends on this many tokens. */
export const ANCHOR_GRAM: i32 = 6;

export function extendHash(hash: i32, token: i32): i32 {
  return hash * HASH_BASE + token + 1;
}

function hashPower(gram: i32): i32 {
  let power = 1;
  for (let exponent = 0; exponent < gram; exponent++) power *= HASH_BASE;
  return power;
}

/** Fills `hashes[0..count + MAX_GRAM]` so that any run of tokens can be hashed in constant time. */
export function hashPrefixes(tokens: Ints, count: i32, hashes: Ints): void {
  let hash = 0;
  hashes[0] = 0;
  for (let index = 0; index < count; index++) {
    hash = extendHash(hash, tokens[index]);
    hashes[index + 1] = hash;
  }
  // Runs that reach past the end are hashed too; stale values there would make the output vary.
  hashes.from(count + 1).clear(MAX_GRAM);
}

export function allocateHashes(count: i32): Ints {
  return Ints.reserve(count + 1 + MAX_GRAM);
}

/**
 * Lists about one position in 2^sparseness, chosen by content, and then i32.MAX_VALUE. Equal text
 * has equal anchors, so long matches need indexing and looking up only there.
 */
export function listAnchors(hashes: Ints, count: i32, sparseness: i32, anchors: Ints): i32 {
  const power = hashPower(ANCHOR_GRAM);
  const mask = ~(-1 >>> sparseness);
  let anchorCount = 0;
  for (let position = 0; position + ANCHOR_GRAM <= count; position++) {
    anchors[anchorCount] = position;
    anchorCount += i32((((hashes[position + ANCHOR_GRAM] - hashes[position] * power) * 0x6c8e9cf5) & mask) === 0);
  }
  anchors[anchorCount] = i32.MAX_VALUE;
  return anchorCount;
}

/** How many tokens agree from the start, up to `limit`. */
export function matchLength(first: Ints, second: Ints, limit: i32): i32 {
  let length = 0;
  while (length < limit) {
    const equal = i32x4.bitmask(i32x4.eq(v128.load(first.addressOf(length)), v128.load(second.addressOf(length))));
    length += ctz(~equal);
    if (equal !== 15) break;
  }
  return min(length, limit);
}

/**
 * Remembers the newest positions at which each run of `gram` tokens starts. A bucket lies in one
 * cache line, and its entries carry part of the hash, so a failed look-up costs one memory access.
 */
@unmanaged
export class MatchIndex {
  gram: i32;
  gramPower: i32;
  /** A bucket has 2^wayBits entries, from 4 to 32. */
  wayBits: i32;
  maxBits: i32;
  shift: i32;
  /** Each is `position + 1 << TAG_BITS | tag`. */
  entries: Ints;

  /** `maxBits` bounds the number of entries. */
  static allocate(gram: i32, maxBits: i32, wayBits: i32): MatchIndex {
    const index = MatchIndex.reserve(gram, maxBits, wayBits);
    index.entries.clear(1 << index.maxBits);
    return index;
  }

  /** It has to be `reset` before use. */
  static reserve(gram: i32, maxBits: i32, wayBits: i32): MatchIndex {
    const index = create<MatchIndex>();
    index.gram = gram;
    index.gramPower = hashPower(gram);
    index.wayBits = wayBits;
    index.maxBits = max(maxBits, wayBits + 1);
    index.shift = 32 - index.maxBits + wayBits;
    index.entries = Ints.reserve(1 << index.maxBits);
    return index;
  }

  /** Empties the index and sizes it for `count` entries, so that short input clears little. */
  reset(count: i32): void {
    const bits = min(max(bitLength(count), this.wayBits) + 1, this.maxBits);
    this.shift = 32 - bits + this.wayBits;
    this.entries.clear(1 << bits);
  }

  @inline
  hashAt(hashes: Ints, position: i32): i32 {
    const hash = (hashes[position + this.gram] - hashes[position] * this.gramPower) * SPREAD;
    return hash ^ (hash >>> 25);
  }

  @inline
  bucketOf(hash: i32): Ints {
    return this.entries.from((hash >>> this.shift) << this.wayBits);
  }

  @inline
  insert(hash: i32, position: i32): void {
    const bucket = this.bucketOf(hash);
    for (let way = (1 << this.wayBits) - 4; way > 0; way -= 4) {
      v128.store(bucket.addressOf(way), v128.load(bucket.addressOf(way - 1)));
    }
    const entry = i32x4.splat(((position + 1) << TAG_BITS) | (hash & TAG_MASK));
    v128.store(bucket.addressOf(0), i32x4.shuffle(entry, v128.load(bucket.addressOf(0)), 0, 4, 5, 6));
  }

  /** One bit for each entry of the hash's bucket that may hold the run, the newest lowest. */
  @inline
  hits(hash: i32): i32 {
    const bucket = this.bucketOf(hash);
    let hits = 0;
    for (let way = 0; way < 1 << this.wayBits; way += 4) {
      const entries = v128.load(bucket.addressOf(way));
      const isTagged = i32x4.eq(v128.and(entries, i32x4.splat(TAG_MASK)), i32x4.splat(hash & TAG_MASK));
      hits |= i32x4.bitmask(v128.andnot(isTagged, i32x4.eq(entries, i32x4.splat(0)))) << way;
    }
    return hits;
  }

  /** The position in the lowest of `hits`. */
  @inline
  positionOf(hash: i32, hits: i32): i32 {
    return (this.bucketOf(hash)[ctz(hits)] >>> TAG_BITS) - 1;
  }
}
