// Puts the words that were counted in byte order.

import { copyTokenText, Word } from "../codebook/word";
import { Bytes, Ints, Longs, reverseBytes } from "../core/memory";
import { Counter } from "./counter";

/** A word's first four bytes, above its record. Most comparisons then need not look at the record. */
function sortKeyOf(word: Word): u64 {
  const headBits = <u64>(min(<i32>word.length, 4) << 3);
  const head = reverseBytes(load<u64>(word.text.addressOf(0))) & ~(u64.MAX_VALUE >> headBits);
  return head | <u64>changetype<usize>(word);
}

function wordOf(key: u64): Word {
  return changetype<Word>(<usize>key);
}

function precedes(firstKey: u64, secondKey: u64): bool {
  if ((firstKey ^ secondKey) >> 32 !== 0) return firstKey < secondKey;
  const first = wordOf(firstKey);
  const second = wordOf(secondKey);
  for (let at = 4, end = <i32>min(first.length, second.length); at < end; at++)
    if (first.text[at] !== second.text[at]) return first.text[at] < second.text[at];
  return first.length < second.length;
}

function sortedKeys(counter: Counter): Longs {
  const count = counter.wordCount;
  let keys = Longs.allocate(count);
  let merged = Longs.allocate(count);
  for (let id = 0; id < count; id++) keys[id] = sortKeyOf(counter.words[id]);
  for (let run = 1; run < count; run <<= 1) {
    for (let start = 0; start < count; start += 2 * run) {
      const middle = min(start + run, count);
      const end = min(middle + run, count);
      for (let place = start, left = start, right = middle; place < end; place++) {
        const takesLeft = i32(right === end || (left < middle && precedes(keys[left], keys[right])));
        merged[place] = keys[select(left, right, takesLeft)];
        left += takesLeft;
        right += 1 - takesLeft;
      }
    }
    const spare = keys;
    keys = merged;
    merged = spare;
  }
  return keys;
}

/** Writes the words end to end into `text`, where word `n` starts at `starts[n]`, and the id of each into `ids`. */
export function sortWords(counter: Counter, text: Bytes, starts: Ints, ids: Ints): void {
  const keys = sortedKeys(counter);
  starts[0] = 0;
  for (let rank = 0; rank < counter.wordCount; rank++) {
    const word = wordOf(keys[rank]);
    copyTokenText(text.from(starts[rank]), word.text, <i32>word.length);
    starts[rank + 1] = starts[rank] + <i32>word.length;
    ids[rank] = word.id;
  }
}
