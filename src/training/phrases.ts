// Learns phrases by merging neighbouring symbols, and drops those that do not pay for themselves.

import { bitLength, MAX_PHRASE_TOKENS, MAX_PHRASES, MAX_TOTAL_PHRASE_TOKENS } from "../kernel/format";
import { IntList } from "./int-list";
import type { Parse } from "./parse";
import type { Symbols } from "./symbols";

const MIN_PAIR_COUNT = 6;
/**
 * What a phrase must save. It takes about 20 bits in the codebook; asking for more leaves a third
 * as many phrases, which load and decode faster, at the same ratio to within half a percent.
 */
const PHRASE_BITS = 50;
// What the context model would have saved on each use of the two parts anyway. A word and the space
// after it gain only about one bit, so merging must ask for less than that, or prose gets no phrases.
const MERGE_CONTEXT_BITS = 0.5;
const KEEP_CONTEXT_BITS = 1;
/** No pair saves more than this on each use, so a high gain rules out the rare symbols. */
const MAX_BITS_PER_USE = 16;
const STEPS_PER_FIRST_GAIN_BIT = 200;
const STRICT_ROUNDS_SHARE = 0.7;

interface Pair {
  left: number;
  right: number;
  gain: number;
}

/** The bits saved by coding `count` neighbours as one symbol, out of `total` steps. */
function pairGain(count: number, leftCount: number, rightCount: number, total: number): number {
  return count * Math.log2((count * total) / (leftCount * rightCount));
}

/**
 * Merges in rounds, and yields before each. The gain that a pair must show falls from round to round,
 * so that the strongest pairs get first pick of the text.
 */
export function* learnPhrases(symbols: Symbols, parse: Parse, rounds: number): Generator<void> {
  // One buffer for all rounds: fresh memory would cost more than a round's own work.
  const neighbours = new Int32Array(parse.items.length);
  for (let round = 0; round < rounds; round++) {
    yield;
    const strictness = Math.max(0, 1 - round / (STRICT_ROUNDS_SHARE * rounds));
    mergePairs(symbols, parse, (parse.items.length / STEPS_PER_FIRST_GAIN_BIT) ** strictness - 1, neighbours);
  }
}

function mergePairs(symbols: Symbols, parse: Parse, minGain: number, neighbours: Int32Array): void {
  const pairs = findPairs(symbols, parse, minGain, neighbours).sort((first, second) => second.gain - first.gain);
  const room = Math.floor((MAX_TOTAL_PHRASE_TOKENS - symbols.phraseTokens) / MAX_PHRASE_TOKENS);
  pairs.length = Math.min(pairs.length, room, MAX_PHRASES - (symbols.count - symbols.wordCount));
  const firstNew = symbols.count;
  for (const { left, right } of pairs) symbols.addPhrase(left, right);
  if (pairs.length > 0) replacePairs(symbols, parse.items, firstNew);
}

/** Sorts the right neighbours by their left symbol, which beats hashing every pair. */
function findPairs(symbols: Symbols, parse: Parse, minGain: number, neighbours: Int32Array): Pair[] {
  const items = parse.items.view();
  const counts = parse.countSymbols(symbols.count);
  const minCount = Math.max(MIN_PAIR_COUNT, minGain / MAX_BITS_PER_USE);
  const starts = new Int32Array(symbols.count + 1);
  for (let symbol = 0; symbol < symbols.count; symbol++) {
    starts[symbol + 1] = starts[symbol] + (counts[symbol] >= minCount ? counts[symbol] : 0);
  }
  const ends = starts.slice();
  for (let index = 0, previous = -1; index + 1 < items.length; index++) {
    const left = items[index];
    const right = items[index + 1];
    // In a run of one symbol, only every other pair can be merged.
    const overlaps = left === right && left === previous;
    previous = overlaps ? -1 : left;
    if ((left | right) >= 0 && !overlaps && counts[left] >= minCount) neighbours[ends[left]++] = right;
  }

  const pairs: Pair[] = [];
  const together = new Int32Array(symbols.count);
  const tokenCounts = symbols.tokenCounts.values;
  for (let left = 0; left < symbols.count; left++) {
    for (let index = starts[left]; index < ends[left]; index++) together[neighbours[index]]++;
    for (let index = starts[left]; index < ends[left]; index++) {
      const right = neighbours[index];
      const count = together[right];
      together[right] = 0;
      if (count < minCount || tokenCounts[left] + tokenCounts[right] > MAX_PHRASE_TOKENS) continue;
      const gain =
        pairGain(count, counts[left], counts[right], items.length) - count * MERGE_CONTEXT_BITS - PHRASE_BITS;
      if (gain > minGain) pairs.push({ left, right, gain });
    }
  }
  return pairs;
}

/** New phrases are numbered best first, so where two overlap the lower id wins. */
function replacePairs(symbols: Symbols, list: IntList, firstNew: number): void {
  const lefts = symbols.lefts.values;
  const rights = symbols.rights.values;
  const shift = 32 - Math.max(12, bitLength(symbols.count - firstNew) + 3);
  const slots = new Int32Array(2 ** (32 - shift));
  const slotOf = (left: number, right: number): number => {
    let slot = Math.imul(Math.imul(left, 0x2c1b3c6d) + right, 0x9e3779b1) >>> shift;
    while (slots[slot] !== 0 && (lefts[slots[slot]] !== left || rights[slots[slot]] !== right)) {
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  };
  for (let phrase = firstNew; phrase < symbols.count; phrase++) slots[slotOf(lefts[phrase], rights[phrase])] = phrase;

  const items = list.view();
  const phraseAt = (index: number): number =>
    index + 1 < items.length ? slots[slotOf(items[index], items[index + 1])] : 0;
  let length = 0;
  for (let index = 0, phrase = phraseAt(0); index < items.length; ) {
    const following = phraseAt(index + 1);
    if (phrase === 0 || (following !== 0 && following < phrase)) {
      items[length++] = items[index++];
      phrase = following;
    } else {
      items[length++] = phrase;
      index += 2;
      phrase = phraseAt(index);
    }
  }
  list.length = length;
}

/** Takes the losing phrases apart in the parse, and puts the others in file order. */
export function prunePhrases(symbols: Symbols, parse: Parse): void {
  const counts = parse.countSymbols(symbols.count);
  const lefts = symbols.lefts.view().slice();
  const rights = symbols.rights.view().slice();
  const isLive = new Uint8Array(symbols.count);
  for (let phrase = symbols.count - 1; phrase >= symbols.wordCount; phrase--) {
    const count = counts[phrase];
    const left = lefts[phrase];
    const right = rights[phrase];
    const gain = count < 2 ? 0 : pairGain(count, counts[left] + count, counts[right] + count, parse.items.length);
    if (isLive[phrase] || gain - count * KEEP_CONTEXT_BITS > PHRASE_BITS) {
      isLive[phrase] = isLive[left] = isLive[right] = 1;
    } else {
      counts[left] += count;
      counts[right] += count;
    }
  }

  const newIds = symbols.keepPhrases(isLive);
  const items = parse.items.view();
  const rewritten = new IntList(items.length + (items.length >> 3));
  const addSymbol = (symbol: number): void => {
    if (newIds[symbol] >= 0) {
      rewritten.push(newIds[symbol]);
    } else {
      addSymbol(lefts[symbol]);
      addSymbol(rights[symbol]);
    }
  };
  for (let index = 0; index < items.length; index++) {
    if (items[index] < 0) rewritten.push(items[index]);
    else addSymbol(items[index]);
  }
  parse.items = rewritten;
}
