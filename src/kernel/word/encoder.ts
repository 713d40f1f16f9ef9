// Text to bits: tokenize, look the tokens up, parse, write.

import { WORD_HEADER_BYTES, Word } from "../codebook/word";
import { allocate, allocatePointers, Bytes, Ints, isSet, Pointers, unset } from "../core/memory";
import { ANY_BYTES, alphabetOfShape, foreignToken, lengthOfShape, MAX_BLOCK_BYTES } from "../format";
import { EncoderIndex } from "./encoder-index";
import { isWithinGeneralReach } from "./general-size";
import { allocateParser, parseTokens } from "./parser";
import { writeSteps } from "./step-writer";
import { tokenize } from "./tokenizer";
import { cacheKey, NOT_CACHED, WordCache } from "./word-cache";
import { WordTable } from "./word-table";

const FIRST_FOREIGN_CAPACITY: i32 = 64;

let shapes: Bytes = unset<Bytes>();
/** A kernel holds one codebook, so what this caches stays true. */
let cache: WordCache = unset<WordCache>();
let tokens: Ints = unset<Ints>();
/** The tokens of the current block that the vocabulary lacks, in order of first appearance. */
let foreignWords: Pointers<Word> = unset<Pointers<Word>>();
let foreignTable: WordTable = unset<WordTable>();
let foreignArea: usize = 0;
let tokenCount: i32 = 0;
let foreignCount: i32 = 0;
let missingCount: i32 = 0;

function allocateEncoder(): void {
  shapes = Bytes.allocate(MAX_BLOCK_BYTES);
  tokens = Ints.allocate(MAX_BLOCK_BYTES);
  foreignWords = allocatePointers<Word>(MAX_BLOCK_BYTES);
  foreignTable = WordTable.allocate(MAX_BLOCK_BYTES);
  foreignArea = allocate(MAX_BLOCK_BYTES * (WORD_HEADER_BYTES + 1));
  cache = WordCache.allocate();
  allocateParser();
}

/** The first half of encoding a block, which is enough to know its missing tokens. */
export function lookUpWords(index: EncoderIndex, text: Bytes, size: i32): void {
  if (!isSet(shapes)) allocateEncoder();
  tokenCount = tokenize(text, size, shapes);
  lookUpTokens(index.vocabulary, text, tokenCount);
}

/** The second half. Returns the length of the output, or -1 if it would pass `limit`. */
export function encodeWords(index: EncoderIndex, output: Bytes, limit: i32): i32 {
  parseTokens(index, tokens, tokenCount, true);
  return writeSteps(index.tables, tokens, foreignWords, output, limit);
}

function lookUpTokens(vocabulary: WordTable, text: Bytes, count: i32): void {
  foreignCount = 0;
  missingCount = 0;
  for (let index = 0; index < count; index++) {
    const length = lengthOfShape(shapes[index]);
    const key = cacheKey(text, length);
    let token = cache.find(key);
    if (token === NOT_CACHED) {
      const word = vocabulary.slots[vocabulary.slotOf(text, length)];
      token = isSet(word) ? word.id : foreignTokenOf(text, shapes[index]);
      if (isSet(word)) cache.remember(key, token);
    }
    tokens[index] = token;
    text = text.from(length);
  }
}

function foreignTokenOf(text: Bytes, shape: i32): i32 {
  if (alphabetOfShape(shape) === ANY_BYTES) missingCount++;
  if (foreignCount === 0) foreignTable.reset(FIRST_FOREIGN_CAPACITY);
  const slot = foreignTable.slotOf(text, lengthOfShape(shape));
  if (isSet(foreignTable.slots[slot])) return foreignTable.slots[slot].id;

  const word = foreignCount === 0 ? changetype<Word>(foreignArea) : foreignWords[foreignCount - 1].following;
  foreignTable.addText(slot, word, text, lengthOfShape(shape), foreignToken(foreignCount, shape));
  foreignWords[foreignCount++] = word;
  foreignTable.makeRoom(foreignWords, foreignCount);
  return word.id;
}

/** How often the last block used a word that the codebook lacks. Packed data is not words. */
export function missingTokenCount(): i32 {
  return missingCount;
}

/** The last block's `rank`-th distinct missing word, or an unset pointer. */
export function missingWord(rank: i32): Word {
  for (let serial = 0; serial < foreignCount; serial++) {
    if (alphabetOfShape(foreignWords[serial].id) === ANY_BYTES && rank-- === 0) return foreignWords[serial];
  }
  return unset<Word>();
}

export function mayLoseToBrotli(text: Bytes, size: i32, codedBytes: i32): bool {
  return isWithinGeneralReach(text, size, shapes, codedBytes);
}
