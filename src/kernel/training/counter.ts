// The inside of the frequency map: a hash table of words, numbered in order of first appearance.

import { MAX_WORD_RECORD_BYTES, WORD_HEADER_BYTES, Word } from "../codebook/word";
import { allocate, allocatePointers, Bytes, Ints, isSet, Pointers, unset } from "../core/memory";
import { ANY_BYTES, alphabetOfShape, lengthOfShape, MAX_BLOCK_BYTES } from "../format";
import { tokenize } from "../word/tokenizer";
import { cacheKey, NOT_CACHED, WordCache } from "../word/word-cache";
import { WordTable } from "../word/word-table";

let table: WordTable = unset<WordTable>();
let cache: WordCache = unset<WordCache>();
let words: Pointers<Word> = unset<Pointers<Word>>();
let firstRecord: Word = unset<Word>();
let freeRecord: Word = unset<Word>();
let shapes: Bytes = unset<Bytes>();
let wordCount: i32 = 0;

export function openCounter(capacity: i32): void {
  table = WordTable.allocate(capacity);
  table.reset(1024);
  cache = WordCache.allocate();
  words = allocatePointers<Word>(capacity);
  firstRecord = changetype<Word>(allocate(capacity * MAX_WORD_RECORD_BYTES));
  freeRecord = firstRecord;
  shapes = Bytes.allocate(MAX_BLOCK_BYTES);
  wordCount = 0;
}

export function countedWords(): i32 {
  return wordCount;
}

export function countedWord(id: i32): Word {
  return words[id];
}

/**
 * Writes the id of each token of `text`, and returns their number. `counts` gains one for each use
 * as a word; `packedShapes` gets the shape of each token seen as packed data.
 */
export function countTokens(text: Bytes, size: i32, ids: Ints, counts: Ints, packedShapes: Bytes): i32 {
  const tokenCount = tokenize(text, size, shapes);
  for (let index = 0; index < tokenCount; index++) {
    const shape = shapes[index];
    const key = cacheKey(text, lengthOfShape(shape));
    let id = cache.find(key);
    if (id === NOT_CACHED) {
      id = internWord(text, lengthOfShape(shape));
      cache.remember(key, id);
    }
    ids[index] = id;
    if (alphabetOfShape(shape) !== ANY_BYTES) packedShapes[id] = shape;
    else if (counts[id] < i32.MAX_VALUE) counts[id] += 1;
    text = text.from(lengthOfShape(shape));
  }
  return tokenCount;
}

function internWord(text: Bytes, length: i32): i32 {
  const slot = table.slotOf(text, length);
  if (isSet(table.slots[slot])) return table.slots[slot].id;
  table.addText(slot, freeRecord, text, length, wordCount);
  words[wordCount++] = freeRecord;
  freeRecord = freeRecord.following;
  table.makeRoom(words, wordCount);
  return wordCount - 1;
}

/** Forgets the words whose flag is zero; the rest keep their order and close ranks. */
export function keepWords(isKept: Bytes): void {
  const oldCount = wordCount;
  table.reset(oldCount);
  cache.clear();
  freeRecord = firstRecord;
  wordCount = 0;
  for (let oldId = 0; oldId < oldCount; oldId++) {
    if (isKept[oldId] === 0) continue;
    const word = words[oldId];
    memory.copy(changetype<usize>(freeRecord), changetype<usize>(word), <usize>(WORD_HEADER_BYTES + <i32>word.length));
    freeRecord.id = wordCount;
    words[wordCount++] = freeRecord;
    table.add(freeRecord);
    freeRecord = freeRecord.following;
  }
}
