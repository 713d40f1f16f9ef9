// Finds the repeats and passages that go through a position, prices them, and offers them.

import { Coder } from "../codebook/coder";
import { create, Ints, keepLoads } from "../core/memory";
import {
  bitLength,
  distanceContext,
  foldSign,
  LENGTH_CODER,
  lengthContext,
  MAX_BLOCK_BYTES,
  NEAR_CONTEXT,
  OFFSET_CODER,
  PASSAGE,
  PASSAGE_ALIGNED,
  PASSAGE_NEAR,
  POSITION_CODER,
  REPEAT,
  REPEAT_LAST,
  REPEAT_OLDER,
  STEP_CODER,
} from "../format";
import { Effort } from "./effort";
import { EncoderIndex } from "./encoder-index";
import { Arrival, Lattice, UNREACHED } from "./lattice";
import { ANCHOR_GRAM, allocateHashes, hashPrefixes, listAnchors, MatchIndex, matchLength } from "./match-index";

/** What one more token covered is worth, when long copies are compared. */
const BITS_PER_COVERED_TOKEN: i32 = 2;
/** How far past the last passage's end to look for its continuation. */
const NEAR_SCAN_TOKENS: i32 = 32;
/** How long after a passage it is still worth trying to take it up in step. */
const ALIGNED_REACH: i32 = 128;
/** Anchors are fetched from memory this many at a time. */
const ANCHOR_BATCH: i32 = 24;
/** An anchor further back than this lies in text that a long copy has covered. */
const ANCHOR_REACH: i32 = 24;
/** In the first so many tokens of a block, the index of short repeats finds the long ones too. */
const NEAR_REPEAT_TOKENS: i32 = 2048;
const RECENT_BITS: i32 = 13;
const MAX_WAY_BITS: i32 = 5;

/** The indexes of the block that a parser is working on, and its best copy so far. */
@unmanaged
export class CopySearch {
  /** Where the copies are offered. */
  lattice: Lattice;

  /** By hash: the newest position of each word, and of each pair of words. */
  lastWords: Ints;
  lastPairs: Ints;
  recentShift: i32;
  shortRepeats: MatchIndex;
  longRepeats: MatchIndex;
  hashes: Ints;
  anchors: Ints;
  anchorCount: i32;
  nextAnchor: i32;
  fetchedAnchors: i32;

  index: EncoderIndex;
  effort: Effort;
  stepCoder: Coder;
  lengthCoder: Coder;
  offsetCoder: Coder;
  tokens: Ints;
  tokenCount: i32;
  poolLength: i32;
  indexedEnd: i32;

  /** The longest copy found at the current position. */
  longest: i32;
  // The best copy at the current position that is long enough to be taken at once.
  takenScore: i32;
  takenStart: i32;
  takenKind: i32;
  takenLength: i32;
  takenArgument: i32;
  takenSource: i32;

  static allocate(lattice: Lattice): CopySearch {
    const search = create<CopySearch>();
    search.lastWords = Ints.allocate(1 << RECENT_BITS);
    search.lastPairs = Ints.allocate(1 << RECENT_BITS);
    search.shortRepeats = MatchIndex.reserve(3, 20, MAX_WAY_BITS);
    search.longRepeats = MatchIndex.reserve(ANCHOR_GRAM + 2, 21, MAX_WAY_BITS);
    search.hashes = allocateHashes(MAX_BLOCK_BYTES);
    search.anchors = Ints.reserve(MAX_BLOCK_BYTES);
    search.lattice = lattice;
    return search;
  }

  open(encoder: EncoderIndex, block: Ints, count: i32, usesPool: bool): void {
    this.index = encoder;
    this.effort = encoder.effort;
    this.stepCoder = encoder.tables.coders[STEP_CODER];
    this.lengthCoder = encoder.tables.coders[LENGTH_CODER];
    this.offsetCoder = encoder.tables.coders[OFFSET_CODER];
    this.tokens = block;
    this.tokenCount = count;
    this.poolLength = usesPool ? encoder.tables.poolLength : 0;
    this.indexedEnd = 0;
    hashPrefixes(this.tokens, count, this.hashes);
    this.anchorCount = listAnchors(this.hashes, count, this.effort.sparseness, this.anchors);
    this.nextAnchor = 0;
    this.fetchedAnchors = 0;
    this.recentShift = 32 - min(bitLength(count) + 1, RECENT_BITS);
    this.lastWords.clear(1 << (32 - this.recentShift));
    if (this.effort.triesPairs) this.lastPairs.clear(1 << (32 - this.recentShift));
    this.shortRepeats.wayBits = this.effort.wayBits;
    this.longRepeats.wayBits = this.effort.wayBits;
    // Short repeats pay only when they are near, so a table that fits the cache loses little.
    this.shortRepeats.reset(min(count, (1 << (10 + 2 * this.effort.wayBits)) - 1));
    this.longRepeats.reset(this.anchorCount >> 1);
  }

  @inline
  wordSlot(position: i32): i32 {
    return (this.tokens[position] * 0x2c1b3c6d) >>> this.recentShift;
  }

  @inline
  pairSlot(position: i32): i32 {
    return (
      ((this.tokens[position] * 0x2c1b3c6d + this.tokens[min(position + 1, this.tokenCount - 1)]) * 0x6c8e9cf5) >>>
      this.recentShift
    );
  }

  /** Offers the copies through `position`. Returns true if it committed to a long one instead. */
  searchCopies(position: i32, state: Arrival, wordBits: i32): bool {
    for (let passed = max(this.indexedEnd, position - this.effort.indexedTokens); passed < position; passed++) {
      this.shortRepeats.insert(this.shortRepeats.hashAt(this.hashes, passed), passed);
      this.lastWords[this.wordSlot(passed)] = passed;
      if (this.effort.triesPairs) this.lastPairs[this.pairSlot(passed)] = passed;
    }
    this.indexedEnd = position;
    const reachedByOthers = this.lattice.frontier;
    this.longest = 0;
    this.takenScore = UNREACHED;
    this.searchRepeats(position, state, wordBits);
    if (this.poolLength > 0) this.resumePassage(position, state);
    for (; this.anchors[this.nextAnchor] <= position; this.nextAnchor++)
      this.searchFromAnchor(this.anchors[this.nextAnchor], position);
    if (this.takenScore === UNREACHED || this.takenStart + this.takenLength <= reachedByOthers) return false;
    this.lattice.commitCopy(this.takenStart, this.takenKind, this.takenLength, this.takenArgument, this.takenSource);
    return true;
  }

  searchRepeats(position: i32, state: Arrival, wordBits: i32): void {
    const token = this.tokens[position];
    const last = position - state.lastDistance;
    const older = position - state.olderDistance;
    if (last >= 0 && this.tokens[last] === token) this.consider(false, position, last);
    if (older >= 0 && this.tokens[older] === token) this.consider(false, position, older);
    if (position > 0) this.tryTinyRepeats(position, wordBits);
    this.longest = max(this.longest, 1);
    this.tryBucket(this.shortRepeats, false, position, position);
  }

  tryTinyRepeats(position: i32, wordBits: i32): void {
    if (wordBits >= this.effort.loneRepeatBits && this.longest === 0) {
      const source = this.lastWords[this.wordSlot(position)];
      if (this.tokens[source] === this.tokens[position]) this.consider(false, position, source);
    }
    if (!this.effort.triesPairs) return;
    this.longest = max(this.longest, 1);
    const pair = this.lastPairs[this.pairSlot(position)];
    if (this.isLongest(false, position, pair)) this.consider(false, position, pair);
  }

  resumePassage(position: i32, state: Arrival): void {
    const pool = this.index.pool;
    const token = this.tokens[position];
    const aligned = position + state.passageShift;
    const resume = state.passageEnd;
    if (aligned - resume < ALIGNED_REACH && aligned < this.poolLength && pool[aligned] === token)
      this.consider(true, position, aligned);
    if (aligned - resume >= NEAR_SCAN_TOKENS) return;
    if (resume < this.poolLength && resume !== aligned && pool[resume] === token) this.consider(true, position, resume);
    this.scanAhead(position, resume + 1);
  }

  searchFromAnchor(anchor: i32, position: i32): void {
    if (position - anchor <= ANCHOR_REACH) {
      if (this.nextAnchor >= this.fetchedAnchors) this.fetchAnchors();
      if (anchor >= NEAR_REPEAT_TOKENS) this.tryBucket(this.longRepeats, false, anchor, position);
      if (this.poolLength > 0 && this.tryBucket(this.index.shortPassages, true, anchor, position) > 1) {
        this.tryBucket(this.index.longPassages, true, anchor, position);
      }
    }
    this.longRepeats.insert(this.longRepeats.hashAt(this.hashes, anchor), anchor);
  }

  /** Brings the next anchors' buckets into the cache, and then the pool text that they point to. */
  fetchAnchors(): void {
    const passages = this.index.shortPassages;
    this.fetchedAnchors = min(this.nextAnchor + ANCHOR_BATCH, this.anchorCount);
    let sum = 0;
    for (let anchor = this.nextAnchor; anchor < this.fetchedAnchors; anchor++) {
      sum += this.longRepeats.bucketOf(this.longRepeats.hashAt(this.hashes, this.anchors[anchor]))[0];
      if (this.poolLength > 0) sum += passages.bucketOf(passages.hashAt(this.hashes, this.anchors[anchor]))[0];
    }
    for (let anchor = this.nextAnchor; anchor < this.fetchedAnchors && this.poolLength > 0; anchor++) {
      const hash = passages.hashAt(this.hashes, this.anchors[anchor]);
      const hits = passages.hits(hash);
      sum += this.index.pool[select(passages.positionOf(hash, hits), 0, hits !== 0)];
    }
    keepLoads(sum);
  }

  /** After an edit, the passage usually goes on a few tokens later. */
  scanAhead(position: i32, from: i32): void {
    const pool = this.index.pool;
    const first = i32x4.splat(this.tokens[position]);
    const second = i32x4.splat(this.tokens[position + 1]);
    const end = position + 1 < this.tokenCount ? min(from + NEAR_SCAN_TOKENS, this.poolLength - 4) : 0;
    for (let source = from; source < end; source += 4) {
      const firstFits = i32x4.eq(v128.load(pool.addressOf(source)), first);
      const secondFits = i32x4.eq(v128.load(pool.addressOf(source + 1)), second);
      for (let hits = i32x4.bitmask(v128.and(firstFits, secondFits)); hits !== 0; hits &= hits - 1) {
        if (this.isLongest(true, position, source + ctz(hits))) this.consider(true, position, source + ctz(hits));
      }
    }
  }

  /** A quick test that a copy from `source` may outreach all found so far. */
  isLongest(isPassage: bool, position: i32, source: i32): bool {
    const from = isPassage ? this.index.pool : this.tokens;
    if (position + this.longest >= this.tokenCount || (isPassage && source + this.longest >= this.poolLength))
      return false;
    return (
      from[source + this.longest] === this.tokens[position + this.longest] && from[source] === this.tokens[position]
    );
  }

  /** Tries the runs that equal the one at `anchor`, where they reach `position`; returns how many. */
  tryBucket(matches: MatchIndex, isPassage: bool, anchor: i32, position: i32): i32 {
    const hash = matches.hashAt(this.hashes, anchor);
    const found = matches.hits(hash);
    for (let hits = found; hits !== 0; hits &= hits - 1) {
      const source = matches.positionOf(hash, hits) + position - anchor;
      if (this.isLongest(isPassage, position, source)) this.consider(isPassage, position, source);
    }
    return popcnt(found);
  }

  /** The token at `source` equals the one at `position`. */
  consider(isPassage: bool, position: i32, source: i32): void {
    const from = isPassage ? this.index.pool : this.tokens;
    const limit = isPassage ? min(this.tokenCount - position, this.poolLength - source) : this.tokenCount - position;
    const length = matchLength(from.from(source), this.tokens.from(position), limit);
    this.longest = max(this.longest, length);
    // The search skips positions, so the copy may really start earlier: take its cheapest start.
    let start = position;
    const earliest = max(this.lattice.windowStart, position - min(source, this.effort.takenTokens));
    for (let before = position - 1; before >= earliest; before--) {
      if (this.tokens[before] !== from[source - position + before]) break;
      if (this.lattice.priceAt(before) < this.lattice.priceAt(start)) start = before;
    }
    this.offerCopy(isPassage, start, source - position + start, position, position + length);
  }

  /** Offers the copy from `start` with ends after `position` and up to `end`. */
  offerCopy(isPassage: bool, start: i32, source: i32, position: i32, end: i32): void {
    const state = this.lattice.settle(start);
    const stepContext = state.stepContext;
    let kind = isPassage ? PASSAGE_ALIGNED : REPEAT_LAST;
    let argument = 0;
    let argumentBits = 0;
    if (!isPassage && start - source !== state.lastDistance) {
      kind = start - source === state.olderDistance ? REPEAT_OLDER : REPEAT;
      argument = start - source - 1;
    } else if (isPassage && source !== start + state.passageShift) {
      const nearArgument = foldSign(source - state.passageEnd);
      const nearBits = this.offsetCoder.numberPrice(NEAR_CONTEXT, nearArgument);
      const shift = this.index.tables.positionShift;
      const farBits = this.index.tables.coders[POSITION_CODER].price(0, source >> shift) + shift;
      const isNear =
        nearBits + this.stepCoder.price(stepContext, PASSAGE_NEAR) <
        farBits + this.stepCoder.price(stepContext, PASSAGE);
      kind = isNear ? PASSAGE_NEAR : PASSAGE;
      argument = isNear ? nearArgument : source;
      argumentBits = isNear ? nearBits : farBits;
    }
    const fixedPrice = this.lattice.priceAt(start) + this.stepCoder.price(stepContext, kind) + argumentBits;
    const isLong = end - position >= this.effort.takenTokens;
    const firstEnd = isLong ? end : max(position + 1, end - this.effort.shortenedTokens);
    for (let stop = firstEnd; stop <= end; stop++) {
      const length = stop - start;
      let price = fixedPrice + this.lengthCoder.numberPrice(lengthContext(kind, stepContext), length - 1);
      if (kind === REPEAT) price += this.offsetCoder.numberPrice(distanceContext(length, start), argument);
      if (!isLong) {
        this.lattice.offer(stop, price, kind, length, argument, source);
      } else if (price - BITS_PER_COVERED_TOKEN * end < this.takenScore) {
        this.takenScore = price - BITS_PER_COVERED_TOKEN * end;
        this.takenStart = start;
        this.takenKind = kind;
        this.takenLength = length;
        this.takenArgument = argument;
        this.takenSource = source;
      }
    }
  }
}
