// Reads the tables section of a codebook. Everything that a decoder later trusts is checked here.

import { bitsLeft, closeReader, openReader, readGamma } from "../core/bit-reader";
import { refuse } from "../core/host";
import { allocate, allocatePointers, Bytes, create, Ints, Lanes, Pointers, reserve } from "../core/memory";
import { NO_VALUE } from "../core/prefix-code";
import { Fault } from "../faults";
import {
  BRANCH_CODER,
  CLASS_COUNT,
  CODER_COUNT,
  CONTEXT_CODER,
  GROUP_CODER,
  INHERITED_CLASS,
  LEFT_CODER,
  MAX_PHRASE_TOKENS,
  MAX_PHRASES,
  MAX_POOL_BITS,
  MAX_POOL_TOKENS,
  MAX_TOKEN_BYTES,
  MAX_TOTAL_PHRASE_TOKENS,
  MAX_WORDS,
  MIN_SEGMENT_SHIFT,
  POSITION_BUCKETS,
  rightPartContext,
  SHARED_CODER,
  SPELLING_CODER,
  STEP_CODER,
  SYMBOL,
  WEIGHT_CODER,
  WEIGHT_CONTEXTS,
  WORD_EDGE,
} from "../format";
import { Coder, readCoder } from "./coder";
import { CompactCode, compactCodeBytes } from "./compact-code";
import { Outline, spanLength, spanStart, Tables } from "./tables";
import { copyTokenText, MAX_WORD_RECORD_BYTES, Word } from "./word";

const FREQUENT_WEIGHT: i32 = 4;

/** How far the list of words has been read. */
@unmanaged
class WordList {
  previous: Word;
  previousSharedBytes: i32;
  /** Where `gatherFrequent` puts its next copy. */
  nextFrequent: Word;
}

export function readTables(stream: Bytes, length: i32): Tables {
  const tables = create<Tables>();
  openReader(stream, length);
  readCounts(tables);
  tables.coders = readCoders();

  const symbolCount = tables.symbolCount;
  const phraseCount = symbolCount - tables.wordCount;
  const phraseTokens = min(phraseCount * MAX_PHRASE_TOKENS, MAX_TOTAL_PHRASE_TOKENS);
  tables.groups = Bytes.allocate(symbolCount);
  tables.weights = Bytes.allocate(symbolCount);
  tables.contexts = Bytes.allocate(symbolCount);
  tables.spans = Ints.allocate(symbolCount);
  tables.symbolTokens = changetype<Pointers<Word>>(reserve((tables.wordCount + phraseTokens) << 2));

  readWords(tables);
  tables.lefts = readLeftParts(tables);
  const rankCount = buildSymbolCodes(tables);
  readRightParts(tables);
  closeReader();
  buildExpansions(tables, rankCount);
  return tables;
}

/** A draft in training has its pool as tokens already, and goes without. */
export function attachSegments(tables: Tables, file: Bytes, streams: Ints, count: i32): void {
  if (count !== tables.segmentCount) refuse(Fault.WrongSize);
  tables.file = file;
  tables.segmentStreams = streams;
  tables.segments = allocatePointers<Pointers<Word>>(count);
}

function readCounts(tables: Tables): void {
  const wordCount = readGamma();
  const phraseCount = readGamma();
  tables.poolLength = readGamma();
  tables.positionShift = readGamma();
  tables.segmentShift = readGamma();
  if (wordCount > MAX_WORDS || phraseCount > MAX_PHRASES) refuse(Fault.OverLimit);
  if (tables.poolLength > MAX_POOL_TOKENS || tables.positionShift > MAX_POOL_BITS) refuse(Fault.OverLimit);
  if (tables.segmentShift < MIN_SEGMENT_SHIFT || tables.segmentShift > MAX_POOL_BITS) refuse(Fault.BadNumber);
  if ((tables.poolLength - 1) >> tables.positionShift >= POSITION_BUCKETS) refuse(Fault.BadNumber);
  // Every word and every phrase takes at least one bit.
  if (wordCount + phraseCount > bitsLeft()) refuse(Fault.BadEnding);
  if (wordCount === 0 && phraseCount > 0) refuse(Fault.BadPhrase);
  tables.wordCount = wordCount;
  tables.symbolCount = wordCount + phraseCount;
}

export function readCoders(): Pointers<Coder> {
  const coders = allocatePointers<Coder>(CODER_COUNT);
  for (let coderId = 0; coderId < CODER_COUNT; coderId++) coders[coderId] = readCoder(coderId);
  return coders;
}

/** Reads the rest of a word that has `length` bytes so far, and closes its record. */
export function readSpelling(spelling: Coder, word: Word, length: i32): void {
  let byte = spelling.read(length === 0 ? WORD_EDGE : word.text[length - 1]);
  while (byte !== WORD_EDGE) {
    if (length === MAX_TOKEN_BYTES) refuse(Fault.BadWord);
    word.text[length++] = byte;
    byte = spelling.read(byte);
  }
  if (length === 0) refuse(Fault.BadWord);
  word.finish(length);
}

function readWords(tables: Tables): void {
  const list = create<WordList>();
  list.nextFrequent = changetype<Word>(reserve(tables.wordCount * MAX_WORD_RECORD_BYTES));
  list.previous = changetype<Word>(reserve((tables.wordCount + 1) * MAX_WORD_RECORD_BYTES));
  list.previous.length = 0;
  for (let id = 0; id < tables.wordCount; id++) list.previous = readWord(tables, list, id);
}

function readWord(tables: Tables, list: WordList, id: i32): Word {
  const previous = list.previous;
  const coders = tables.coders;
  const word = previous.following;
  const sharedBytes = coders[SHARED_CODER].read(list.previousSharedBytes);
  list.previousSharedBytes = sharedBytes;
  if (sharedBytes > <i32>previous.length) refuse(Fault.BadWord);
  const passed = sharedBytes < <i32>previous.length ? previous.text[sharedBytes] : WORD_EDGE;
  const branch = coders[BRANCH_CODER].read(passed);
  if (passed !== WORD_EDGE && branch <= passed) refuse(Fault.BadWord);
  copyTokenText(word.text, previous.text, sharedBytes);
  word.text[sharedBytes] = branch;
  readSpelling(coders[SPELLING_CODER], word, sharedBytes + 1);

  const weight = coders[WEIGHT_CODER].read(id === 0 ? 0 : tables.weights[id - 1]);
  if (weight === 0) refuse(Fault.BadWord);
  tables.weights[id] = weight;
  tables.groups[id] = readClass(coders[GROUP_CODER], weight, word.text[0]);
  word.context = <u8>readClass(coders[CONTEXT_CODER], weight, <i32>word.context);
  word.id = id;
  tables.contexts[id] = <i32>word.context;
  tables.spans[id] = (id << 8) | 1;
  tables.symbolTokens[id] = weight < FREQUENT_WEIGHT ? word : gatherFrequent(list, word);
  return word;
}

/** Most tokens are of a few words. Copied side by side, their records stay in the cache. */
function gatherFrequent(list: WordList, word: Word): Word {
  const copy = list.nextFrequent;
  memory.copy(changetype<usize>(copy), changetype<usize>(word), <usize>MAX_WORD_RECORD_BYTES);
  list.nextFrequent = copy.following;
  return copy;
}

function readClass(coder: Coder, context: i32, inherited: i32): i32 {
  const value = coder.read(context);
  return value === INHERITED_CLASS ? inherited : value;
}

function readLeftParts(tables: Tables): Ints {
  const coders = tables.coders;
  const lefts = Ints.allocate(tables.symbolCount);
  for (let id = tables.wordCount, left = 0, gap = 0; id < tables.symbolCount; id++) {
    gap = coders[LEFT_CODER].readNumber(gap === 0 ? 0 : 1);
    if (gap >= id) refuse(Fault.BadPhrase);
    left = left + gap < id ? left + gap : left + gap - id;
    lefts[id] = left;
    const weight = coders[WEIGHT_CODER].read(WEIGHT_CONTEXTS + tables.weights[left]);
    tables.weights[id] = weight;
    tables.groups[id] = readClass(coders[GROUP_CODER], WEIGHT_CONTEXTS + weight, tables.groups[left]);
  }
  return lefts;
}

/** Returns the number of ranks. */
export function buildSymbolCodes(tables: Tables): i32 {
  const sizes = Ints.allocate(CLASS_COUNT);
  const ends = Ints.allocate(CLASS_COUNT);
  for (let id = 0; id < tables.symbolCount; id++) {
    if (tables.weights[id] > 0) sizes[tables.groups[id]] += 1;
  }
  for (let group = 1; group < CLASS_COUNT; group++) ends[group] = ends[group - 1] + sizes[group - 1];
  const members = Ints.allocate(tables.symbolCount);
  const memberWeights = Bytes.allocate(tables.symbolCount);
  for (let id = 0; id < tables.symbolCount; id++) {
    if (tables.weights[id] === 0) continue;
    const slot = ends[tables.groups[id]];
    ends[tables.groups[id]] = slot + 1;
    members[slot] = id;
    memberWeights[slot] = tables.weights[id];
  }
  const rankCount = 1 + ends[CLASS_COUNT - 1];
  tables.rankedSymbols = changetype<Lanes<i32>>(reserve(rankCount << 2));
  tables.rankedSymbols[0] = NO_VALUE;
  tables.symbolCodes = changetype<CompactCode<i32>>(reserve(CLASS_COUNT * compactCodeBytes<i32>()));
  for (let group = 0; group < CLASS_COUNT; group++) {
    const start = ends[group] - sizes[group];
    const code = tables.symbolCodes.at(group);
    code.assign(members.from(start), memberWeights.from(start), sizes[group], tables.rankedSymbols, 1 + start);
  }
  return rankCount;
}

function readRightParts(tables: Tables): void {
  const tokenLimit = tables.wordCount + MAX_TOTAL_PHRASE_TOKENS;
  for (let id = tables.wordCount, tokenCount = id; id < tables.symbolCount; id++) {
    const left = tables.lefts[id];
    const right = readRightPart(tables, id, left);
    const length = spanLength(tables.spans[left]) + spanLength(tables.spans[right]);
    if (length > MAX_PHRASE_TOKENS || tokenCount + length > tokenLimit) refuse(Fault.OverLimit);
    tables.spans[id] = (tokenCount << 8) | length;
    tokenCount = appendTokensOf(tables, right, appendTokensOf(tables, left, tokenCount));
  }
}

function readRightPart(tables: Tables, id: i32, left: i32): i32 {
  const step = tables.coders[STEP_CODER].read(rightPartContext(tables.contexts[left]));
  if (step < SYMBOL) refuse(Fault.BadPhrase);
  const right = tables.rankedSymbols[tables.symbolCodes.at(step - SYMBOL).takeRank()];
  if (right === NO_VALUE || right >= id) refuse(Fault.BadPhrase);
  const weightContext = WEIGHT_CONTEXTS + tables.weights[id];
  tables.contexts[id] = readClass(tables.coders[CONTEXT_CODER], weightContext, tables.contexts[right]);
  return right;
}

function appendTokensOf(tables: Tables, symbol: i32, tokenCount: i32): i32 {
  const span = tables.spans[symbol];
  tables.symbolTokens.copyFrom(tokenCount, tables.symbolTokens, spanStart(span), spanLength(span));
  return tokenCount + spanLength(span);
}

function buildExpansions(tables: Tables, rankCount: i32): void {
  tables.outlines = changetype<Outline>(allocate(rankCount * <i32>offsetof<Outline>()));
  tables.expansions = Ints.allocate(rankCount);
  for (let rank = 1; rank < rankCount; rank++) {
    const symbol = tables.rankedSymbols[rank];
    const span = tables.spans[symbol];
    const first = tables.symbolTokens.addressOf(spanStart(span));
    tables.expansions[rank] = <i32>(spanLength(span) === 1 ? load<usize>(first) : first);
    const outline = tables.outlines.at(rank);
    outline.tokenCount = <u8>spanLength(span);
    outline.context = <u8>tables.contexts[symbol];
  }
}

export function prepareCodeWords(tables: Tables): void {
  tables.symbolCodeWords = Ints.allocate(tables.symbolCount);
  for (let group = 0; group < CLASS_COUNT; group++) {
    tables.symbolCodes.at(group).listCodeWords(tables.rankedSymbols, tables.symbolCodeWords);
  }
}
