// Decodes in two passes: steps become pointers to word records, then the records become text.
// Copies count tokens, so the first pass never has to know where a token's bytes lie.

import { readSpelling } from "../codebook/reader";
import { Tables } from "../codebook/tables";
import { copyTokenText, WORD_HEADER_BYTES, Word } from "../codebook/word";
import { bitsLeft, closeReader, openReader, reopenReader, takeBits } from "../core/bit-reader";
import { refuse } from "../core/host";
import { allocate, allocatePointers, Bytes, isSet, Pointers, reserve, unset } from "../core/memory";
import { Fault } from "../faults";
import {
  distanceContext,
  historyAfter,
  LENGTH_CODER,
  lengthContext,
  MAX_BLOCK_BYTES,
  NEAR_CONTEXT,
  OFFSET_CODER,
  PACKED,
  PASSAGE,
  PASSAGE_ALIGNED,
  POSITION_CODER,
  REPEAT,
  REPEAT_LAST,
  SHAPE_CODER,
  SPELLED,
  SPELLING_CODER,
  STEP_CODER,
  SYMBOL,
  stepContext,
  unfoldSign,
} from "../format";
import { readPacked } from "./packing";

/** V8 swaps in optimized code only between calls, so a long stream is read in many. */
const BITS_PER_CALL: i32 = 1 << 15;
const SPELLED_AREA_BYTES: i32 = MAX_BLOCK_BYTES * (WORD_HEADER_BYTES + 1);

/** Room for a segment. It is kept when one proves damaged, so that trying again takes no more. */
let spareSegment: Pointers<Word> = unset<Pointers<Word>>();
let blockTokens: Pointers<Word> = unset<Pointers<Word>>();
let spelledArea: usize = 0;

// The state of the stream being read.
let pausedContext: i32 = 0;
let pausedHistory: i32 = 0;
let lastDistance: i32 = 0;
let olderDistance: i32 = 0;

// The state that only a block has.
let blockStream: Bytes = unset<Bytes>();
let blockStreamLength: i32 = 0;
let nextSpelled: Word = unset<Word>();
let passageEnd: i32 = 0;
/** Pool position minus block position, as they stood in the last passage. */
let passageShift: i32 = 0;

export function decodeWords(tables: Tables, stream: Bytes, length: i32, output: Bytes, size: i32): void {
  if (!isSet(blockTokens)) {
    blockTokens = allocatePointers<Word>(MAX_BLOCK_BYTES);
    spelledArea = allocate(SPELLED_AREA_BYTES);
  }
  blockStream = stream;
  blockStreamLength = length;
  nextSpelled = changetype<Word>(spelledArea);
  passageEnd = 0;
  passageShift = 0;
  const count = readTokens(tables, stream, length, blockTokens, size, false);
  if (expandTokens(blockTokens, 0, count, output, size) !== size) refuse(Fault.WrongSize);
}

export function readSegment(tables: Tables, segment: i32, tokens: Pointers<Word>): void {
  const stream = tables.file.from(tables.segmentStreams[2 * segment]);
  const length = tables.segmentLength(segment);
  const count = readTokens(tables, stream, tables.segmentStreams[2 * segment + 1], tokens, length, true);
  if (count !== length) refuse(Fault.WrongSize);
}

/** Returns the length of the text. */
export function expandTokens(tokens: Pointers<Word>, start: i32, end: i32, output: Bytes, limit: i32): i32 {
  let size = 0;
  for (let index = start; index < end; index++) {
    const word = tokens[index];
    const length = <i32>word.length;
    copyTokenText(output.from(size), word.text, length);
    size += length;
    if (size > limit) refuse(Fault.WrongSize);
  }
  return size;
}

function readTokens(
  tables: Tables,
  stream: Bytes,
  streamLength: i32,
  tokens: Pointers<Word>,
  limit: i32,
  isPool: bool,
): i32 {
  openReader(stream, streamLength);
  lastDistance = 1;
  olderDistance = 2;
  pausedContext = 0;
  pausedHistory = 0;
  let count = 0;
  while (bitsLeft() > 0) count = readSomeSteps(tables, tokens, count, limit, isPool);
  closeReader();
  return count;
}

function readSomeSteps(tables: Tables, tokens: Pointers<Word>, count: i32, limit: i32, isPool: bool): i32 {
  const steps = tables.coders[STEP_CODER];
  const pauseAt = max(bitsLeft() - BITS_PER_CALL, 0);
  let context = pausedContext;
  let history = pausedHistory;
  while (bitsLeft() > pauseAt) {
    const kind = steps.read(stepContext(context, history));
    history = historyAfter(history, kind);
    if (kind >= SYMBOL) {
      const expansion = tables.expansions[kind - SYMBOL].at(tables.symbolCodes[kind - SYMBOL].takeRank());
      const length = <i32>expansion.tokenCount;
      if (<u32>(length - 1) >= <u32>(limit - count)) refuse(length === 0 ? Fault.BadCode : Fault.WrongSize);
      tokens.copyFrom(count, expansion.tokens, 0, length);
      count += length;
      context = <i32>expansion.context;
      continue;
    }
    if (kind >= PASSAGE && isPool) refuse(Fault.BadCopy);
    if (kind < SPELLED) {
      const length = tables.coders[LENGTH_CODER].readNumber(lengthContext(kind, context)) + 1;
      if (length > limit - count) refuse(Fault.WrongSize);
      if (kind < PASSAGE) copyRepeat(tables, kind, tokens, count, length);
      else copyPassage(tables, kind, tokens, count, length);
      count += length;
    } else {
      const areaUsed = <i32>(changetype<usize>(nextSpelled) - spelledArea);
      if (count === limit || areaUsed >= SPELLED_AREA_BYTES) refuse(Fault.WrongSize);
      readForeign(tables, kind, context, nextSpelled);
      tokens[count++] = nextSpelled;
      nextSpelled = nextSpelled.following;
    }
    context = <i32>tokens[count - 1].context;
  }
  pausedContext = context;
  pausedHistory = history;
  return count;
}

function readForeign(tables: Tables, kind: i32, context: i32, word: Word): void {
  if (kind === PACKED) readPacked(word, tables.coders[SHAPE_CODER].read(context));
  else readSpelling(tables.coders[SPELLING_CODER], word, 0);
}

function copyRepeat(tables: Tables, kind: i32, tokens: Pointers<Word>, count: i32, length: i32): void {
  if (kind !== REPEAT_LAST) {
    let distance = olderDistance;
    if (kind === REPEAT) distance = tables.coders[OFFSET_CODER].readNumber(distanceContext(length, count)) + 1;
    olderDistance = lastDistance;
    lastDistance = distance;
  }
  const source = count - lastDistance;
  if (source < 0) refuse(Fault.BadCopy);
  if (lastDistance >= 4) tokens.copyFrom(count, tokens, source, length);
  else for (let index = 0; index < length; index++) tokens[count + index] = tokens[source + index];
}

function copyPassage(tables: Tables, kind: i32, tokens: Pointers<Word>, count: i32, length: i32): void {
  let source = count + passageShift;
  if (kind === PASSAGE) {
    const bucket = tables.coders[POSITION_CODER].read(0);
    if (bucket > (tables.poolLength - 1) >> tables.positionShift) refuse(Fault.BadCopy);
    source = (bucket << tables.positionShift) | takeBits(tables.positionShift);
  } else if (kind !== PASSAGE_ALIGNED) {
    source = passageEnd + unfoldSign(tables.coders[OFFSET_CODER].readNumber(NEAR_CONTEXT));
  }
  if (source < 0 || source > tables.poolLength - length) refuse(Fault.BadCopy);
  passageEnd = source + length;
  passageShift = source - count;
  while (source < passageEnd) {
    const segment = source >> tables.segmentShift;
    const segmentStart = segment << tables.segmentShift;
    const end = min(passageEnd, segmentStart + (1 << tables.segmentShift));
    let words = changetype<Pointers<Word>>(atomic.load<usize>(tables.segments.addressOf(segment)));
    if (!isSet(words)) words = loadSegment(tables, segment);
    tokens.copyFrom(source - passageShift, words, source - segmentStart, end - source);
    source = end;
  }
}

/**
 * Reads a segment in the middle of a block, and publishes it to all threads. Two that need it at once
 * both read it, each into its own memory, so neither ever waits.
 */
function loadSegment(tables: Tables, segment: i32): Pointers<Word> {
  const blockBitsLeft = bitsLeft();
  const blockLastDistance = lastDistance;
  const blockOlderDistance = olderDistance;
  if (blockBitsLeft < 0) refuse(Fault.BadEnding);
  if (!isSet(spareSegment)) spareSegment = changetype<Pointers<Word>>(reserve(tables.segmentLength(0) << 2));
  const words = spareSegment;
  readSegment(tables, segment, words);
  spareSegment = unset<Pointers<Word>>();
  atomic.store<usize>(tables.segments.addressOf(segment), changetype<usize>(words));
  reopenReader(blockStream, blockStreamLength, blockBitsLeft);
  lastDistance = blockLastDistance;
  olderDistance = blockOlderDistance;
  return words;
}
