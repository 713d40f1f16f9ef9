// Finds the repeats and passages that go through a position, prices them, and offers them.

import { Coder } from "../codebook/coder";
import { Ints, keepLoads, unset } from "../core/memory";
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
  stepContext,
} from "../format";
import { Effort } from "./effort";
import { EncoderIndex } from "./encoder-index";
import { Arrival, commitCopy, frontier, offer, priceAt, settle, UNREACHED, windowStart } from "./lattice";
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

/** By hash: the newest position of each word, and of each pair of words. */
let lastWords: Ints = unset<Ints>();
let lastPairs: Ints = unset<Ints>();
let recentShift: i32 = 0;
let shortRepeats: MatchIndex = unset<MatchIndex>();
let longRepeats: MatchIndex = unset<MatchIndex>();
let hashes: Ints = unset<Ints>();
let anchors: Ints = unset<Ints>();
let anchorCount: i32 = 0;
let nextAnchor: i32 = 0;
let fetchedAnchors: i32 = 0;

let index: EncoderIndex = unset<EncoderIndex>();
let effort: Effort = unset<Effort>();
let stepCoder: Coder = unset<Coder>();
let lengthCoder: Coder = unset<Coder>();
let offsetCoder: Coder = unset<Coder>();
let tokens: Ints = unset<Ints>();
let tokenCount: i32 = 0;
let poolLength: i32 = 0;
let indexedEnd: i32 = 0;

/** The longest copy found at the current position. */
let longest: i32 = 0;
// The best copy at the current position that is long enough to be taken at once.
let takenScore: i32 = 0;
let takenStart: i32 = 0;
let takenKind: i32 = 0;
let takenLength: i32 = 0;
let takenArgument: i32 = 0;
let takenSource: i32 = 0;

export function allocateCopySearch(): void {
  lastWords = Ints.allocate(1 << RECENT_BITS);
  lastPairs = Ints.allocate(1 << RECENT_BITS);
  shortRepeats = MatchIndex.allocate(3, 20, MAX_WAY_BITS);
  longRepeats = MatchIndex.allocate(ANCHOR_GRAM + 2, 21, MAX_WAY_BITS);
  hashes = allocateHashes(MAX_BLOCK_BYTES);
  anchors = Ints.allocate(MAX_BLOCK_BYTES);
}

export function openCopySearch(encoder: EncoderIndex, block: Ints, count: i32, usesPool: bool): void {
  index = encoder;
  effort = encoder.effort;
  stepCoder = encoder.tables.coders[STEP_CODER];
  lengthCoder = encoder.tables.coders[LENGTH_CODER];
  offsetCoder = encoder.tables.coders[OFFSET_CODER];
  tokens = block;
  tokenCount = count;
  poolLength = usesPool ? encoder.tables.poolLength : 0;
  indexedEnd = 0;
  hashPrefixes(tokens, count, hashes);
  anchorCount = listAnchors(hashes, count, effort.sparseness, anchors);
  nextAnchor = 0;
  fetchedAnchors = 0;
  recentShift = 32 - min(bitLength(count) + 1, RECENT_BITS);
  lastWords.clear(1 << (32 - recentShift));
  if (effort.triesPairs) lastPairs.clear(1 << (32 - recentShift));
  shortRepeats.wayBits = effort.wayBits;
  longRepeats.wayBits = effort.wayBits;
  // Short repeats pay only when they are near, so a table that fits the cache loses little.
  shortRepeats.reset(min(count, (1 << (10 + 2 * effort.wayBits)) - 1));
  longRepeats.reset(anchorCount >> 1);
}

function wordSlot(position: i32): i32 {
  return (tokens[position] * 0x2c1b3c6d) >>> recentShift;
}

function pairSlot(position: i32): i32 {
  return ((tokens[position] * 0x2c1b3c6d + tokens[min(position + 1, tokenCount - 1)]) * 0x6c8e9cf5) >>> recentShift;
}

/** Offers the copies through `position`. Returns true if it committed to a long one instead. */
export function searchCopies(position: i32, state: Arrival, wordBits: i32): bool {
  for (let passed = max(indexedEnd, position - effort.indexedTokens); passed < position; passed++) {
    shortRepeats.insert(shortRepeats.hashAt(hashes, passed), passed);
    lastWords[wordSlot(passed)] = passed;
    if (effort.triesPairs) lastPairs[pairSlot(passed)] = passed;
  }
  indexedEnd = position;
  const reachedByOthers = frontier;
  longest = 0;
  takenScore = UNREACHED;
  searchRepeats(position, state, wordBits);
  if (poolLength > 0) resumePassage(position, state);
  for (; anchors[nextAnchor] <= position; nextAnchor++) searchFromAnchor(anchors[nextAnchor], position);
  if (takenScore === UNREACHED || takenStart + takenLength <= reachedByOthers) return false;
  commitCopy(takenStart, takenKind, takenLength, takenArgument, takenSource);
  return true;
}

function searchRepeats(position: i32, state: Arrival, wordBits: i32): void {
  const token = tokens[position];
  const last = position - state.lastDistance;
  const older = position - state.olderDistance;
  if (last >= 0 && tokens[last] === token) consider(false, position, last);
  if (older >= 0 && tokens[older] === token) consider(false, position, older);
  if (position > 0) tryTinyRepeats(position, wordBits);
  longest = max(longest, 1);
  tryBucket(shortRepeats, false, position, position);
}

function tryTinyRepeats(position: i32, wordBits: i32): void {
  if (wordBits >= effort.loneRepeatBits && longest === 0) {
    const source = lastWords[wordSlot(position)];
    if (tokens[source] === tokens[position]) consider(false, position, source);
  }
  if (!effort.triesPairs) return;
  longest = max(longest, 1);
  const pair = lastPairs[pairSlot(position)];
  if (isLongest(false, position, pair)) consider(false, position, pair);
}

function resumePassage(position: i32, state: Arrival): void {
  const pool = index.pool;
  const token = tokens[position];
  const aligned = position + state.passageShift;
  const resume = state.passageEnd;
  if (aligned - resume < ALIGNED_REACH && aligned < poolLength && pool[aligned] === token)
    consider(true, position, aligned);
  if (aligned - resume >= NEAR_SCAN_TOKENS) return;
  if (resume < poolLength && resume !== aligned && pool[resume] === token) consider(true, position, resume);
  scanAhead(position, resume + 1);
}

function searchFromAnchor(anchor: i32, position: i32): void {
  if (position - anchor <= ANCHOR_REACH) {
    if (nextAnchor >= fetchedAnchors) fetchAnchors();
    if (anchor >= NEAR_REPEAT_TOKENS) tryBucket(longRepeats, false, anchor, position);
    if (poolLength > 0 && tryBucket(index.shortPassages, true, anchor, position) > 1) {
      tryBucket(index.longPassages, true, anchor, position);
    }
  }
  longRepeats.insert(longRepeats.hashAt(hashes, anchor), anchor);
}

/** Brings the next anchors' buckets into the cache, and then the pool text that they point to. */
function fetchAnchors(): void {
  const passages = index.shortPassages;
  fetchedAnchors = min(nextAnchor + ANCHOR_BATCH, anchorCount);
  let sum = 0;
  for (let anchor = nextAnchor; anchor < fetchedAnchors; anchor++) {
    sum += longRepeats.bucketOf(longRepeats.hashAt(hashes, anchors[anchor]))[0];
    if (poolLength > 0) sum += passages.bucketOf(passages.hashAt(hashes, anchors[anchor]))[0];
  }
  for (let anchor = nextAnchor; anchor < fetchedAnchors && poolLength > 0; anchor++) {
    const hash = passages.hashAt(hashes, anchors[anchor]);
    const hits = passages.hits(hash);
    sum += index.pool[select(passages.positionOf(hash, hits), 0, hits !== 0)];
  }
  keepLoads(sum);
}

/** After an edit, the passage usually goes on a few tokens later. */
function scanAhead(position: i32, from: i32): void {
  const pool = index.pool;
  const first = i32x4.splat(tokens[position]);
  const second = i32x4.splat(tokens[position + 1]);
  const end = position + 1 < tokenCount ? min(from + NEAR_SCAN_TOKENS, poolLength - 4) : 0;
  for (let source = from; source < end; source += 4) {
    const firstFits = i32x4.eq(v128.load(pool.addressOf(source)), first);
    const secondFits = i32x4.eq(v128.load(pool.addressOf(source + 1)), second);
    for (let hits = i32x4.bitmask(v128.and(firstFits, secondFits)); hits !== 0; hits &= hits - 1) {
      if (isLongest(true, position, source + ctz(hits))) consider(true, position, source + ctz(hits));
    }
  }
}

/** A quick test that a copy from `source` may outreach all found so far. */
function isLongest(isPassage: bool, position: i32, source: i32): bool {
  const from = isPassage ? index.pool : tokens;
  if (position + longest >= tokenCount || (isPassage && source + longest >= poolLength)) return false;
  return from[source + longest] === tokens[position + longest] && from[source] === tokens[position];
}

/** Tries the runs that equal the one at `anchor`, where they reach `position`; returns how many. */
function tryBucket(matches: MatchIndex, isPassage: bool, anchor: i32, position: i32): i32 {
  const hash = matches.hashAt(hashes, anchor);
  const found = matches.hits(hash);
  for (let hits = found; hits !== 0; hits &= hits - 1) {
    const source = matches.positionOf(hash, hits) + position - anchor;
    if (isLongest(isPassage, position, source)) consider(isPassage, position, source);
  }
  return popcnt(found);
}

/** The token at `source` equals the one at `position`. */
function consider(isPassage: bool, position: i32, source: i32): void {
  const from = isPassage ? index.pool : tokens;
  const limit = isPassage ? min(tokenCount - position, poolLength - source) : tokenCount - position;
  const length = matchLength(from.from(source), tokens.from(position), limit);
  longest = max(longest, length);
  // The search skips positions, so the copy may really start earlier: take its cheapest start.
  let start = position;
  const earliest = max(windowStart, position - min(source, effort.takenTokens));
  for (let before = position - 1; before >= earliest; before--) {
    if (tokens[before] !== from[source - position + before]) break;
    if (priceAt(before) < priceAt(start)) start = before;
  }
  offerCopy(isPassage, start, source - position + start, position, position + length);
}

/** Offers the copy from `start` with ends after `position` and up to `end`. */
function offerCopy(isPassage: bool, start: i32, source: i32, position: i32, end: i32): void {
  const state = settle(start);
  const context = stepContext(state.context, state.history);
  let kind = isPassage ? PASSAGE_ALIGNED : REPEAT_LAST;
  let argument = 0;
  let argumentBits = 0;
  if (!isPassage && start - source !== state.lastDistance) {
    kind = start - source === state.olderDistance ? REPEAT_OLDER : REPEAT;
    argument = start - source - 1;
  } else if (isPassage && source !== start + state.passageShift) {
    const nearArgument = foldSign(source - state.passageEnd);
    const nearBits = offsetCoder.numberPrice(NEAR_CONTEXT, nearArgument);
    const shift = index.tables.positionShift;
    const farBits = index.tables.coders[POSITION_CODER].price(0, source >> shift) + shift;
    const isNear = nearBits + stepCoder.price(context, PASSAGE_NEAR) < farBits + stepCoder.price(context, PASSAGE);
    kind = isNear ? PASSAGE_NEAR : PASSAGE;
    argument = isNear ? nearArgument : source;
    argumentBits = isNear ? nearBits : farBits;
  }
  const fixedPrice = priceAt(start) + stepCoder.price(context, kind) + argumentBits;
  const isLong = end - position >= effort.takenTokens;
  const firstEnd = isLong ? end : max(position + 1, end - effort.shortenedTokens);
  for (let stop = firstEnd; stop <= end; stop++) {
    const length = stop - start;
    let price = fixedPrice + lengthCoder.numberPrice(lengthContext(kind, state.context), length - 1);
    if (kind === REPEAT) price += offsetCoder.numberPrice(distanceContext(length, start), argument);
    if (!isLong) {
      offer(stop, price, kind, length, argument, source);
    } else if (price - BITS_PER_COVERED_TOKEN * end < takenScore) {
      takenScore = price - BITS_PER_COVERED_TOKEN * end;
      takenStart = start;
      takenKind = kind;
      takenLength = length;
      takenArgument = argument;
      takenSource = source;
    }
  }
}
