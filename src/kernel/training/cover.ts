// A quick greedy pass over the sample, before any codebook exists, that finds which text repeats
// within a document and which repeats an earlier document.

import { Bytes, Ints, keepLoads, unset } from "../core/memory";
import { bitLength, FOREIGN, MAX_BLOCK_BYTES } from "../format";
import { ANCHOR_GRAM, allocateHashes, hashPrefixes, listAnchors, MatchIndex, matchLength } from "../word/match-index";

const SPARSENESS: i32 = 2;
const WAY_BITS: i32 = 2;
const SHORT_GRAM: i32 = 10;
const LONG_GRAM: i32 = 40;
const ANCHOR_BATCH: i32 = 32;
const FOREIGN_TOKEN_BITS: i32 = 100;

/** Shorter repeats stay in the text, for phrases to be learned from. */
const MIN_REPEAT_TOKENS: i32 = 12;
/** Counted by word frequencies alone; phrases will make it about half, which two citations cost. */
const MIN_PASSAGE_BITS: i32 = 144;
/** A short passage that is cited this often is left for the phrases, which are cheaper to name. */
const PHRASE_LIKE_CITATIONS: i32 = 8;
const PHRASE_LIKE_TOKENS: i32 = 48;

let tokens: Ints = unset<Ints>();
let wordBits: Bytes = unset<Bytes>();
/** By sample position, over four: how often a passage was found from there. */
let citations: Bytes = unset<Bytes>();
let repeats: MatchIndex = unset<MatchIndex>();
let shortPassages: MatchIndex = unset<MatchIndex>();
let longPassages: MatchIndex = unset<MatchIndex>();

// The current document. Its hashes and anchors count from its start.
let documentStart: i32 = 0;
let documentEnd: i32 = 0;
let hashes: Ints = unset<Ints>();
let anchors: Ints = unset<Ints>();
/** The anchors that later documents may cite. */
let newAnchors: Ints = unset<Ints>();
let coveredEnd: i32 = 0;

// The longest match at the current anchor.
let foundStart: i32 = 0;
let foundEnd: i32 = 0;
let foundSource: i32 = 0;

/** `bits` is what each word costs by its frequency alone. */
export function openCover(sample: Ints, count: i32, bits: Bytes): void {
  tokens = sample;
  wordBits = bits;
  hashes = allocateHashes(MAX_BLOCK_BYTES);
  anchors = Ints.reserve(MAX_BLOCK_BYTES);
  newAnchors = Ints.reserve(MAX_BLOCK_BYTES);
  citations = Bytes.allocate(count >> 2);
  repeats = MatchIndex.allocate(ANCHOR_GRAM, 18, WAY_BITS);
  shortPassages = MatchIndex.allocate(SHORT_GRAM, bitLength(count >> (SPARSENESS + 1)), WAY_BITS);
  longPassages = MatchIndex.allocate(LONG_GRAM, bitLength(count >> (SPARSENESS + 2)), WAY_BITS);
}

/**
 * Writes position, length and source of each match in the document, and returns their number.
 * A source before `start` makes it a passage. Documents come in order.
 */
export function coverDocument(start: i32, end: i32, matches: Ints): i32 {
  documentStart = start;
  documentEnd = end;
  coveredEnd = start;
  hashPrefixes(tokens.from(start), end - start, hashes);
  const anchorCount = listAnchors(hashes, end - start, SPARSENESS, anchors);
  repeats.reset(anchorCount);
  let matchCount = 0;
  let newAnchorCount = 0;
  for (let index = 0, fetchedEnd = 0; index < anchorCount; index++) {
    const anchor = anchors[index];
    if (start + anchor >= coveredEnd) {
      if (index >= fetchedEnd) fetchedEnd = fetchBuckets(index, min(index + ANCHOR_BATCH, anchorCount));
      if (findMatch(anchor)) {
        coveredEnd = foundEnd;
        if (!isPhraseLike()) recordMatch(matches.from(3 * matchCount++));
      }
    }
    repeats.insert(repeats.hashAt(hashes, anchor), start + anchor);
    // Runs that lie wholly in a match are left out, so that later documents cite the first copy.
    if (start + anchor + shortPassages.gram > coveredEnd) newAnchors[newAnchorCount++] = anchor;
  }
  for (let index = 0; index < newAnchorCount; index++) {
    const anchor = newAnchors[index];
    shortPassages.insert(shortPassages.hashAt(hashes, anchor), start + anchor);
    longPassages.insert(longPassages.hashAt(hashes, anchor), start + anchor);
  }
  return matchCount;
}

function fetchBuckets(first: i32, end: i32): i32 {
  let sum = 0;
  for (let index = first; index < end; index++)
    sum += shortPassages.bucketOf(shortPassages.hashAt(hashes, anchors[index]))[0];
  keepLoads(sum);
  return end;
}

function recordMatch(match: Ints): void {
  match[0] = foundStart;
  match[1] = foundEnd - foundStart;
  match[2] = foundSource;
}

/** A passage has to earn its place in the pool on the text that a repeat would not cover. */
function findMatch(anchor: i32): bool {
  foundStart = foundEnd = documentStart + anchor;
  tryBucket(repeats, anchor);
  if (foundEnd - foundStart < MIN_REPEAT_TOKENS) foundStart = foundEnd = documentStart + anchor;
  const repeatStart = foundStart;
  const repeatEnd = foundEnd;
  const repeatSource = foundSource;
  if (tryBucket(shortPassages, anchor) > 1) tryBucket(longPassages, anchor);
  if (bitsOf(foundStart, repeatStart) + bitsOf(repeatEnd, foundEnd) >= MIN_PASSAGE_BITS) return true;
  foundStart = repeatStart;
  foundEnd = repeatEnd;
  foundSource = repeatSource;
  return foundEnd > foundStart;
}

function tryBucket(matches: MatchIndex, anchor: i32): i32 {
  const hash = matches.hashAt(hashes, anchor);
  const position = documentStart + anchor;
  const found = matches.hits(hash);
  for (let hits = found; hits !== 0; hits &= hits - 1) {
    const source = matches.positionOf(hash, hits);
    const isRepeat = source >= documentStart;
    const limit = isRepeat ? documentEnd - position : min(documentEnd - position, documentStart - source);
    const ahead = matchLength(tokens.from(source), tokens.from(position), limit);
    const backLimit = min(position - coveredEnd, isRepeat ? source - documentStart : source);
    let back = 0;
    while (back < backLimit && tokens[position - back - 1] === tokens[source - back - 1]) back++;
    if (ahead === 0 || back + ahead <= foundEnd - foundStart) continue;
    foundStart = position - back;
    foundEnd = position + ahead;
    foundSource = source - back;
  }
  return popcnt(found);
}

/** Stops counting once there are enough for a passage. */
function bitsOf(start: i32, end: i32): i32 {
  let bits = 0;
  for (let position = start; position < end && bits < MIN_PASSAGE_BITS; position++) {
    bits += tokens[position] < FOREIGN ? wordBits[tokens[position]] : FOREIGN_TOKEN_BITS;
  }
  return bits;
}

function isPhraseLike(): bool {
  if (foundSource >= documentStart || foundEnd - foundStart >= PHRASE_LIKE_TOKENS) return false;
  if (citations[foundSource >> 2] >= PHRASE_LIKE_CITATIONS) return true;
  citations[foundSource >> 2] += 1;
  return false;
}
