// Text to bits: tokenize, look the tokens up, parse, write.

import { WORD_HEADER_BYTES, Word } from "../codebook/word";
import { Bytes, create, Ints, isSet, Pointers, reserve, unset } from "../core/memory";
import { ANY_BYTES, alphabetOfShape, foreignToken, lengthOfShape, MAX_BLOCK_BYTES } from "../format";
import { EncoderIndex } from "./encoder-index";
import { isWithinGeneralReach } from "./general-size";
import { createParser, Parser, parseTokens } from "./parser";
import { writeSteps } from "./step-writer";
import { Tokenizer } from "./tokenizer";
import { cacheKey, NOT_CACHED, WordCache } from "./word-cache";
import { WordTable } from "./word-table";

const FIRST_FOREIGN_CAPACITY: i32 = 64;
/** At worst each byte of the block is a token, with a record of its own. */
const FOREIGN_AREA_BYTES: i32 = MAX_BLOCK_BYTES * (WORD_HEADER_BYTES + 1);

/** One thread's room to encode with one codebook, and the block that it looked up last. */
@unmanaged
export class WordEncoder {
  tokenizer: Tokenizer;
  parser: Parser;
  byteCounts: Ints;
  shapes: Bytes;
  /** Of word ids, which is why an encoder serves only one codebook. */
  cache: WordCache;
  tokens: Ints;
  /** The tokens of the current block that the vocabulary lacks, in order of first appearance. */
  foreignWords: Pointers<Word>;
  foreignTable: WordTable;
  foreignArea: usize;
  tokenCount: i32;
  foreignCount: i32;
  missingCount: i32;
}

/** The large work areas are written before they are read, so that they cost nothing in memory that was used before. */
export function createWordEncoder(): WordEncoder {
  const encoder = create<WordEncoder>();
  encoder.shapes = Bytes.reserve(MAX_BLOCK_BYTES);
  encoder.tokens = Ints.reserve(MAX_BLOCK_BYTES);
  encoder.foreignWords = changetype<Pointers<Word>>(Ints.reserve(MAX_BLOCK_BYTES));
  encoder.foreignTable = WordTable.reserve(MAX_BLOCK_BYTES);
  encoder.foreignArea = reserve(FOREIGN_AREA_BYTES);
  encoder.cache = WordCache.allocate();
  encoder.tokenizer = Tokenizer.allocate();
  encoder.parser = createParser();
  encoder.byteCounts = Ints.allocate(256);
  return encoder;
}

/** The first half of encoding a block, which is enough to know its missing tokens. */
export function lookUpWords(encoder: WordEncoder, index: EncoderIndex, text: Bytes, size: i32): void {
  encoder.tokenCount = encoder.tokenizer.tokenize(text, size, encoder.shapes);
  lookUpTokens(encoder, index.vocabulary, text, encoder.tokenCount);
}

/** The second half. Returns the length of the output, or -1 if it would pass `limit`. */
export function encodeWords(encoder: WordEncoder, index: EncoderIndex, output: Bytes, limit: i32, isGreedy: bool): i32 {
  parseTokens(encoder.parser, index, encoder.tokens, encoder.tokenCount, true, isGreedy);
  return writeSteps(encoder.parser, index.tables, encoder.tokens, encoder.foreignWords, output, limit);
}

function lookUpTokens(encoder: WordEncoder, vocabulary: WordTable, text: Bytes, count: i32): void {
  encoder.foreignCount = 0;
  encoder.missingCount = 0;
  for (let index = 0; index < count; index++) {
    const length = lengthOfShape(encoder.shapes[index]);
    const key = cacheKey(text, length);
    let token = encoder.cache.find(key);
    if (token === NOT_CACHED) {
      const word = vocabulary.slots[vocabulary.slotOf(text, length)];
      token = isSet(word) ? word.id : foreignTokenOf(encoder, text, encoder.shapes[index]);
      if (isSet(word)) encoder.cache.remember(key, token);
    }
    encoder.tokens[index] = token;
    text = text.from(length);
  }
}

function foreignTokenOf(encoder: WordEncoder, text: Bytes, shape: i32): i32 {
  if (alphabetOfShape(shape) === ANY_BYTES) encoder.missingCount++;
  if (encoder.foreignCount === 0) encoder.foreignTable.reset(FIRST_FOREIGN_CAPACITY);
  const slot = encoder.foreignTable.slotOf(text, lengthOfShape(shape));
  if (isSet(encoder.foreignTable.slots[slot])) return encoder.foreignTable.slots[slot].id;

  const word =
    encoder.foreignCount === 0
      ? changetype<Word>(encoder.foreignArea)
      : encoder.foreignWords[encoder.foreignCount - 1].following;
  encoder.foreignTable.addText(slot, word, text, lengthOfShape(shape), foreignToken(encoder.foreignCount, shape));
  encoder.foreignWords[encoder.foreignCount++] = word;
  encoder.foreignTable.makeRoom(encoder.foreignWords, encoder.foreignCount);
  return word.id;
}

/** How often the last block used a word that the codebook lacks. Packed data is not words. */
export function missingTokenCount(encoder: WordEncoder): i32 {
  return encoder.missingCount;
}

/** The last block's `rank`-th distinct missing word, or an unset pointer. */
export function missingWord(encoder: WordEncoder, rank: i32): Word {
  for (let serial = 0; serial < encoder.foreignCount; serial++) {
    if (alphabetOfShape(encoder.foreignWords[serial].id) === ANY_BYTES && rank-- === 0)
      return encoder.foreignWords[serial];
  }
  return unset<Word>();
}

export function mayLoseToBrotli(encoder: WordEncoder, text: Bytes, size: i32, codedBytes: i32): bool {
  return isWithinGeneralReach(encoder.parser.lattice, encoder.byteCounts, text, size, encoder.shapes, codedBytes);
}
