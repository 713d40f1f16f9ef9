// The inside of the frequency map: a hash table of words, numbered in order of first appearance.

import { MAX_WORD_RECORD_BYTES, WORD_HEADER_BYTES, Word } from "../codebook/word";
import { Bytes, create, Ints, isSet, Pointers, reserve } from "../core/memory";
import { ANY_BYTES, alphabetOfShape, lengthOfShape, MAX_BLOCK_BYTES } from "../format";
import { Tokenizer } from "../word/tokenizer";
import { cacheKey, NOT_CACHED, WordCache } from "../word/word-cache";
import { WordTable } from "../word/word-table";

/** The words seen so far. Their records lie end to end, in the order of their ids. */
@unmanaged
export class Counter {
  tokenizer: Tokenizer;
  table: WordTable;
  cache: WordCache;
  words: Pointers<Word>;
  firstRecord: Word;
  freeRecord: Word;
  shapes: Bytes;
  wordCount: i32;
  blockCount: i32;
  // By id.
  counts: Ints;
  packedShapes: Bytes;
  packedBlocks: Ints;
}

/**
 * By id, `counts` gets the uses as a word. For what is seen as packed data, `packedShapes` gets the shape, and
 * `packedBlocks` the number of the one block that has it, or -1 for several.
 */
export function createCounter(capacity: i32, counts: Ints, packedShapes: Bytes, packedBlocks: Ints): Counter {
  const counter = create<Counter>();
  counter.counts = counts;
  counter.packedShapes = packedShapes;
  counter.packedBlocks = packedBlocks;
  counter.table = WordTable.reserve(capacity);
  counter.table.reset(1024);
  counter.cache = WordCache.allocate();
  counter.words = changetype<Pointers<Word>>(reserve(capacity << 2));
  counter.firstRecord = changetype<Word>(reserve(capacity * MAX_WORD_RECORD_BYTES));
  counter.freeRecord = counter.firstRecord;
  counter.shapes = changetype<Bytes>(reserve(MAX_BLOCK_BYTES));
  counter.tokenizer = Tokenizer.allocate();
  return counter;
}

export function countedWords(counter: Counter): i32 {
  return counter.wordCount;
}

export function countedWord(counter: Counter, id: i32): Word {
  return counter.words[id];
}

/** Writes the id of each token of `text`, and returns their number. */
export function countTokens(counter: Counter, text: Bytes, size: i32, ids: Ints): i32 {
  const counts = counter.counts;
  counter.blockCount++;
  const tokenCount = counter.tokenizer.tokenize(text, size, counter.shapes);
  for (let index = 0; index < tokenCount; index++) {
    const shape = counter.shapes[index];
    const key = cacheKey(text, lengthOfShape(shape));
    let id = counter.cache.find(key);
    if (id === NOT_CACHED) {
      id = internWord(counter, text, lengthOfShape(shape));
      counter.cache.remember(key, id);
    }
    ids[index] = id;
    if (alphabetOfShape(shape) !== ANY_BYTES) notePacked(counter, id, shape);
    else if (counts[id] < i32.MAX_VALUE) counts[id] += 1;
    text = text.from(lengthOfShape(shape));
  }
  return tokenCount;
}

function notePacked(counter: Counter, id: i32, shape: i32): void {
  const block = counter.packedBlocks[id];
  counter.packedShapes[id] = shape;
  counter.packedBlocks[id] = block === 0 || block === counter.blockCount ? counter.blockCount : -1;
}

function internWord(counter: Counter, text: Bytes, length: i32): i32 {
  const slot = counter.table.slotOf(text, length);
  if (isSet(counter.table.slots[slot])) return counter.table.slots[slot].id;
  counter.table.addText(slot, counter.freeRecord, text, length, counter.wordCount);
  counter.counts[counter.wordCount] = 0;
  counter.packedShapes[counter.wordCount] = 0;
  counter.packedBlocks[counter.wordCount] = 0;
  counter.words[counter.wordCount++] = counter.freeRecord;
  counter.freeRecord = counter.freeRecord.following;
  counter.table.makeRoom(counter.words, counter.wordCount);
  return counter.wordCount - 1;
}

/** Forgets the words whose flag is zero; the rest keep their order and close ranks. */
export function keepWords(counter: Counter, isKept: Bytes): void {
  const oldCount = counter.wordCount;
  counter.table.reset(oldCount);
  counter.cache.clear();
  counter.freeRecord = counter.firstRecord;
  counter.wordCount = 0;
  for (let oldId = 0; oldId < oldCount; oldId++) {
    if (isKept[oldId] === 0) continue;
    const word = counter.words[oldId];
    memory.copy(
      changetype<usize>(counter.freeRecord),
      changetype<usize>(word),
      <usize>(WORD_HEADER_BYTES + <i32>word.length),
    );
    counter.freeRecord.id = counter.wordCount;
    counter.words[counter.wordCount++] = counter.freeRecord;
    counter.table.add(counter.freeRecord);
    counter.freeRecord = counter.freeRecord.following;
  }
}
