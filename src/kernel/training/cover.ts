// A quick greedy pass over the sample, before any codebook exists, that finds which text repeats
// within a document and which repeats an earlier document.

import { Bytes, create, Ints, keepLoads } from "../core/memory";
import {
  ANY_BYTES,
  alphabetOfShape,
  bitLength,
  FOREIGN,
  MAX_BLOCK_BYTES,
  PACKED,
  PASSAGE,
  REPEAT,
  SPELLED,
} from "../format";
import { ANCHOR_GRAM, allocateHashes, hashPrefixes, listAnchors, MatchIndex, matchLength } from "../word/match-index";
import { Parse } from "./parse";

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

/** The indexes of one sample, as far as its documents have been covered. */
@unmanaged
export class Cover {
  tokens: Ints;
  wordBits: Bytes;
  /** By sample position, over four: how often a passage was found from there. */
  citations: Bytes;
  repeats: MatchIndex;
  shortPassages: MatchIndex;
  longPassages: MatchIndex;

  // The current document. Its hashes and anchors count from its start.
  documentStart: i32;
  documentEnd: i32;
  hashes: Ints;
  anchors: Ints;
  /** The anchors that later documents may cite. */
  newAnchors: Ints;
  coveredEnd: i32;

  // The longest match at the current anchor.
  foundStart: i32;
  foundEnd: i32;
  foundSource: i32;
}

/** `bits` is what each word costs by its frequency alone. */
export function createCover(sample: Ints, count: i32, bits: Bytes): Cover {
  const cover = create<Cover>();
  cover.tokens = sample;
  cover.wordBits = bits;
  cover.hashes = allocateHashes(MAX_BLOCK_BYTES);
  cover.anchors = Ints.reserve(MAX_BLOCK_BYTES);
  cover.newAnchors = Ints.reserve(MAX_BLOCK_BYTES);
  cover.citations = Bytes.allocate(count >> 2);
  cover.repeats = MatchIndex.allocate(ANCHOR_GRAM, 18, WAY_BITS);
  cover.shortPassages = MatchIndex.allocate(SHORT_GRAM, bitLength(count >> (SPARSENESS + 1)), WAY_BITS);
  cover.longPassages = MatchIndex.allocate(LONG_GRAM, bitLength(count >> (SPARSENESS + 2)), WAY_BITS);
  return cover;
}

/** Adds a document to the parse, as words, repeats and passages from the sample itself. Documents come in order. */
export function coverDocument(cover: Cover, start: i32, end: i32, parse: Parse): void {
  parse.startDocument();
  cover.documentStart = start;
  cover.documentEnd = end;
  cover.coveredEnd = start;
  hashPrefixes(cover.tokens.from(start), end - start, cover.hashes);
  const anchorCount = listAnchors(cover.hashes, end - start, SPARSENESS, cover.anchors);
  cover.repeats.reset(anchorCount);
  let parsedEnd = start;
  let newAnchorCount = 0;
  for (let index = 0, fetchedEnd = 0; index < anchorCount; index++) {
    const anchor = cover.anchors[index];
    if (start + anchor >= cover.coveredEnd) {
      if (index >= fetchedEnd) fetchedEnd = fetchBuckets(cover, index, min(index + ANCHOR_BATCH, anchorCount));
      if (findMatch(cover, anchor)) {
        cover.coveredEnd = cover.foundEnd;
        if (!isPhraseLike(cover)) {
          addWords(parse, cover.tokens, parsedEnd, cover.foundStart);
          addMatch(parse, cover);
          parsedEnd = cover.foundEnd;
        }
      }
    }
    cover.repeats.insert(cover.repeats.hashAt(cover.hashes, anchor), start + anchor);
    // Runs that lie wholly in a match are left out, so that later documents cite the first copy.
    if (start + anchor + cover.shortPassages.gram > cover.coveredEnd) cover.newAnchors[newAnchorCount++] = anchor;
  }
  for (let index = 0; index < newAnchorCount; index++) {
    const anchor = cover.newAnchors[index];
    cover.shortPassages.insert(cover.shortPassages.hashAt(cover.hashes, anchor), start + anchor);
    cover.longPassages.insert(cover.longPassages.hashAt(cover.hashes, anchor), start + anchor);
  }
  addWords(parse, cover.tokens, parsedEnd, end);
}

function fetchBuckets(cover: Cover, first: i32, end: i32): i32 {
  let sum = 0;
  for (let index = first; index < end; index++)
    sum += cover.shortPassages.bucketOf(cover.shortPassages.hashAt(cover.hashes, cover.anchors[index]))[0];
  keepLoads(sum);
  return end;
}

function addWords(parse: Parse, tokens: Ints, start: i32, end: i32): void {
  for (let position = start; position < end; position++) {
    const token = tokens[position];
    if (token < FOREIGN) parse.addSymbol(token);
    else parse.addOther(alphabetOfShape(token) === ANY_BYTES ? SPELLED : PACKED, 1, token, 0, token);
  }
}

function addMatch(parse: Parse, cover: Cover): void {
  const start = cover.foundStart;
  const source = cover.foundSource;
  const isPassage = source < cover.documentStart;
  parse.addOther(
    isPassage ? PASSAGE : REPEAT,
    cover.foundEnd - start,
    start - source - 1,
    isPassage ? source : start - cover.documentStart,
    cover.tokens[cover.foundEnd - 1],
  );
}

/** A passage has to earn its place in the pool on the text that a repeat would not cover. */
function findMatch(cover: Cover, anchor: i32): bool {
  cover.foundStart = cover.foundEnd = cover.documentStart + anchor;
  tryBucket(cover, cover.repeats, anchor);
  if (cover.foundEnd - cover.foundStart < MIN_REPEAT_TOKENS)
    cover.foundStart = cover.foundEnd = cover.documentStart + anchor;
  const repeatStart = cover.foundStart;
  const repeatEnd = cover.foundEnd;
  const repeatSource = cover.foundSource;
  if (tryBucket(cover, cover.shortPassages, anchor) > 1) tryBucket(cover, cover.longPassages, anchor);
  if (bitsOf(cover, cover.foundStart, repeatStart) + bitsOf(cover, repeatEnd, cover.foundEnd) >= MIN_PASSAGE_BITS)
    return true;
  cover.foundStart = repeatStart;
  cover.foundEnd = repeatEnd;
  cover.foundSource = repeatSource;
  return cover.foundEnd > cover.foundStart;
}

function tryBucket(cover: Cover, matches: MatchIndex, anchor: i32): i32 {
  const hash = matches.hashAt(cover.hashes, anchor);
  const position = cover.documentStart + anchor;
  const found = matches.hits(hash);
  for (let hits = found; hits !== 0; hits &= hits - 1) {
    const source = matches.positionOf(hash, hits);
    const isRepeat = source >= cover.documentStart;
    const limit = isRepeat
      ? cover.documentEnd - position
      : min(cover.documentEnd - position, cover.documentStart - source);
    const ahead = matchLength(cover.tokens.from(source), cover.tokens.from(position), limit);
    const backLimit = min(position - cover.coveredEnd, isRepeat ? source - cover.documentStart : source);
    let back = 0;
    while (back < backLimit && cover.tokens[position - back - 1] === cover.tokens[source - back - 1]) back++;
    if (ahead === 0 || back + ahead <= cover.foundEnd - cover.foundStart) continue;
    cover.foundStart = position - back;
    cover.foundEnd = position + ahead;
    cover.foundSource = source - back;
  }
  return popcnt(found);
}

/** Stops counting once there are enough for a passage. */
function bitsOf(cover: Cover, start: i32, end: i32): i32 {
  let bits = 0;
  for (let position = start; position < end && bits < MIN_PASSAGE_BITS; position++) {
    bits += cover.tokens[position] < FOREIGN ? cover.wordBits[cover.tokens[position]] : FOREIGN_TOKEN_BITS;
  }
  return bits;
}

function isPhraseLike(cover: Cover): bool {
  if (cover.foundSource >= cover.documentStart || cover.foundEnd - cover.foundStart >= PHRASE_LIKE_TOKENS) return false;
  if (cover.citations[cover.foundSource >> 2] >= PHRASE_LIKE_CITATIONS) return true;
  cover.citations[cover.foundSource >> 2] += 1;
  return false;
}
