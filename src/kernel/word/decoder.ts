// Decodes in two passes: steps become pointers to word records, then the records become text.
// Copies count tokens, so the first pass never has to know where a token's bytes lie.

import { readSpelling } from "../codebook/reader";
import { Tables } from "../codebook/tables";
import { copyTokenText, WORD_HEADER_BYTES, Word } from "../codebook/word";
import { bitsLeft, closeReader, openReader, reopenReader, takeBits } from "../core/bit-reader";
import { refuse } from "../core/host";
import { Bytes, create, isSet, Pointers, reserve, unset } from "../core/memory";
import { Fault } from "../faults";
import {
  contextIn,
  distanceContext,
  FIRST_STEP_CONTEXT,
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
  stepContextAfter,
  unfoldSign,
} from "../format";
import { foldText } from "./checksum-fold";
import { readPacked } from "./packing";

/** V8 swaps in optimized code only between calls, so a long stream is read in many. */
const BITS_PER_CALL: i32 = 1 << 15;
const TOKENS_PER_CALL: i32 = 1 << 12;
/**
 * A token of n bytes takes a record of WORD_HEADER_BYTES + n, which is the most for each byte when n is 1. So a
 * sound block fits, and one that fills this is too long. The record that crosses the end lies in the slack.
 */
const SPELLED_AREA_BYTES: i32 = MAX_BLOCK_BYTES * (WORD_HEADER_BYTES + 1);

/** One thread's work areas for a block. They hold nothing between blocks, so one codebook can leave them to the next. */
@unmanaged
export class BlockRoom {
  tokens: Pointers<Word>;
  spelledArea: usize;
}

/** One thread's place in the stream that it is reading, with one codebook. */
@unmanaged
export class WordDecoder {
  /** Room for a segment. It is kept when one proves damaged, so that trying again takes no more. */
  spareSegment: Pointers<Word>;
  blockTokens: Pointers<Word>;
  spelledArea: usize;

  // The state of the stream being read.
  pausedStepContext: i32;
  lastDistance: i32;
  olderDistance: i32;

  // The state that only a block has.
  blockStream: Bytes;
  blockStreamLength: i32;
  nextSpelled: Word;
  passageEnd: i32;
  /** Pool position minus block position, as they stood in the last passage. */
  passageShift: i32;
}

export function createBlockRoom(): BlockRoom {
  const room = create<BlockRoom>();
  room.tokens = changetype<Pointers<Word>>(reserve(MAX_BLOCK_BYTES << 2));
  room.spelledArea = reserve(SPELLED_AREA_BYTES);
  return room;
}

export function createWordDecoder(room: BlockRoom): WordDecoder {
  const decoder = create<WordDecoder>();
  decoder.blockTokens = room.tokens;
  decoder.spelledArea = room.spelledArea;
  return decoder;
}

/** Enough for `readSegment`: it has no room for a block. */
export function createSegmentDecoder(): WordDecoder {
  return create<WordDecoder>();
}

export function decodeWords(
  decoder: WordDecoder,
  tables: Tables,
  stream: Bytes,
  length: i32,
  output: Bytes,
  size: i32,
): void {
  decoder.blockStream = stream;
  decoder.blockStreamLength = length;
  decoder.nextSpelled = changetype<Word>(decoder.spelledArea);
  decoder.passageEnd = 0;
  decoder.passageShift = 0;
  const count = readTokens(decoder, tables, stream, length, decoder.blockTokens, size, false);
  let filled = 0;
  for (let start = 0; start < count; start += TOKENS_PER_CALL) {
    const end = min(start + TOKENS_PER_CALL, count);
    filled += expandTokens(decoder.blockTokens, start, end, output.from(filled), size - filled);
  }
  if (filled !== size) refuse(Fault.WrongSize);
}

/** Runs `foldText` where the block's tokens lay, whose pages are in use already. Returns the folded bytes. */
export function foldDecoded(decoder: WordDecoder, text: Bytes, size: i32, register: i32): Bytes {
  const work = changetype<Bytes>(decoder.blockTokens);
  foldText(text, size, register, work);
  return work;
}

export function readSegment(decoder: WordDecoder, tables: Tables, segment: i32, tokens: Pointers<Word>): void {
  const stream = tables.file.from(tables.segmentStreams[2 * segment]);
  const length = tables.segmentLength(segment);
  const count = readTokens(decoder, tables, stream, tables.segmentStreams[2 * segment + 1], tokens, length, true);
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
  decoder: WordDecoder,
  tables: Tables,
  stream: Bytes,
  streamLength: i32,
  tokens: Pointers<Word>,
  limit: i32,
  isPool: bool,
): i32 {
  openReader(stream, streamLength);
  decoder.lastDistance = 1;
  decoder.olderDistance = 2;
  decoder.pausedStepContext = FIRST_STEP_CONTEXT;
  let count = 0;
  while (bitsLeft() > 0) count = readSomeSteps(decoder, tables, tokens, count, limit, isPool);
  closeReader();
  return count;
}

function readSomeSteps(
  decoder: WordDecoder,
  tables: Tables,
  tokens: Pointers<Word>,
  count: i32,
  limit: i32,
  isPool: bool,
): i32 {
  const steps = tables.coders[STEP_CODER];
  const pauseAt = max(bitsLeft() - BITS_PER_CALL, 0);
  let stepContext = decoder.pausedStepContext;
  while (bitsLeft() > pauseAt) {
    const kind = steps.read(stepContext);
    if (kind >= SYMBOL) {
      const rank = tables.symbolCodes.at(kind - SYMBOL).takeRank();
      const outline = tables.outlines.at(rank);
      const length = <i32>outline.tokenCount;
      if (<u32>(length - 1) >= <u32>(limit - count)) refuse(length === 0 ? Fault.BadCode : Fault.WrongSize);
      tokens.copyFrom(count, tables.tokensAt(rank, length), 0, length);
      count += length;
      stepContext = stepContextAfter(stepContext, SYMBOL, <i32>outline.context);
      continue;
    }
    if (kind >= PASSAGE && isPool) refuse(Fault.BadCopy);
    if (kind < SPELLED) {
      const length = tables.coders[LENGTH_CODER].readNumber(lengthContext(kind, stepContext)) + 1;
      if (length > limit - count) refuse(Fault.WrongSize);
      if (kind < PASSAGE) copyRepeat(decoder, tables, kind, tokens, count, length);
      else copyPassage(decoder, tables, kind, tokens, count, length);
      count += length;
    } else {
      const areaUsed = <i32>(changetype<usize>(decoder.nextSpelled) - decoder.spelledArea);
      if (count === limit || areaUsed >= SPELLED_AREA_BYTES) refuse(Fault.WrongSize);
      readForeign(tables, kind, contextIn(stepContext), decoder.nextSpelled);
      tokens[count++] = decoder.nextSpelled;
      decoder.nextSpelled = decoder.nextSpelled.following;
    }
    stepContext = stepContextAfter(stepContext, kind, <i32>tokens[count - 1].context);
  }
  decoder.pausedStepContext = stepContext;
  return count;
}

function readForeign(tables: Tables, kind: i32, context: i32, word: Word): void {
  if (kind === PACKED) readPacked(word, tables.coders[SHAPE_CODER].read(context));
  else readSpelling(tables.coders[SPELLING_CODER], word, 0);
}

function copyRepeat(
  decoder: WordDecoder,
  tables: Tables,
  kind: i32,
  tokens: Pointers<Word>,
  count: i32,
  length: i32,
): void {
  if (kind !== REPEAT_LAST) {
    let distance = decoder.olderDistance;
    if (kind === REPEAT) distance = tables.coders[OFFSET_CODER].readNumber(distanceContext(length, count)) + 1;
    decoder.olderDistance = decoder.lastDistance;
    decoder.lastDistance = distance;
  }
  const source = count - decoder.lastDistance;
  if (source < 0) refuse(Fault.BadCopy);
  if (decoder.lastDistance >= 4) tokens.copyFrom(count, tokens, source, length);
  else for (let index = 0; index < length; index++) tokens[count + index] = tokens[source + index];
}

function copyPassage(
  decoder: WordDecoder,
  tables: Tables,
  kind: i32,
  tokens: Pointers<Word>,
  count: i32,
  length: i32,
): void {
  let source = count + decoder.passageShift;
  if (kind === PASSAGE) {
    const bucket = tables.coders[POSITION_CODER].read(0);
    if (bucket > (tables.poolLength - 1) >> tables.positionShift) refuse(Fault.BadCopy);
    source = (bucket << tables.positionShift) | takeBits(tables.positionShift);
  } else if (kind !== PASSAGE_ALIGNED) {
    source = decoder.passageEnd + unfoldSign(tables.coders[OFFSET_CODER].readNumber(NEAR_CONTEXT));
  }
  if (source < 0 || source > tables.poolLength - length) refuse(Fault.BadCopy);
  decoder.passageEnd = source + length;
  decoder.passageShift = source - count;
  while (source < decoder.passageEnd) {
    const segment = source >> tables.segmentShift;
    const segmentStart = segment << tables.segmentShift;
    const end = min(decoder.passageEnd, segmentStart + (1 << tables.segmentShift));
    let words = changetype<Pointers<Word>>(atomic.load<usize>(tables.segments.addressOf(segment)));
    if (!isSet(words)) words = loadSegment(decoder, tables, segment);
    tokens.copyFrom(source - decoder.passageShift, words, source - segmentStart, end - source);
    source = end;
  }
}

/**
 * Reads a segment in the middle of a block, and publishes it to all threads. Two that need it at once
 * both read it, each into its own memory, so neither ever waits.
 */
function loadSegment(decoder: WordDecoder, tables: Tables, segment: i32): Pointers<Word> {
  const blockBitsLeft = bitsLeft();
  const blockLastDistance = decoder.lastDistance;
  const blockOlderDistance = decoder.olderDistance;
  if (blockBitsLeft < 0) refuse(Fault.BadEnding);
  if (!isSet(decoder.spareSegment))
    decoder.spareSegment = changetype<Pointers<Word>>(reserve(tables.segmentLength(0) << 2));
  const words = decoder.spareSegment;
  readSegment(decoder, tables, segment, words);
  decoder.spareSegment = unset<Pointers<Word>>();
  atomic.store<usize>(tables.segments.addressOf(segment), changetype<usize>(words));
  reopenReader(decoder.blockStream, decoder.blockStreamLength, blockBitsLeft);
  decoder.lastDistance = blockLastDistance;
  decoder.olderDistance = blockOlderDistance;
  return words;
}
