// Finds the neighbouring symbols that are worth a phrase, and rewrites a parse as phrases come and go.

import { create, Ints, reserve } from "../core/memory";
import { bitLength, MAX_PHRASE_TOKENS } from "../format";
import { allocateByItem, countUses, OTHER, Parse } from "./parse";

const MIN_PAIR_COUNT: i32 = 6;
/**
 * What a phrase must save. It takes about 20 bits in the codebook; asking for more leaves a third
 * as many phrases, which load and decode faster, at the same ratio to within half a percent.
 */
const PHRASE_BITS: f64 = 50;
// What the context model would have saved on each use of the two parts anyway. A word and the space
// after it gain only about one bit, so merging must ask for less than that, or prose gets no phrases.
const MERGE_CONTEXT_BITS: f64 = 0.5;
const KEEP_CONTEXT_BITS: f64 = 1;
/** No pair saves more than this on each use, so a high gain rules out the rare symbols. */
const MAX_BITS_PER_USE: i32 = 16;

/** The bits saved by coding `count` neighbours as one symbol, out of `total` steps. */
function pairGain(count: f64, leftCount: f64, rightCount: f64, total: f64): f64 {
  return count * NativeMath.log2((count * total) / (leftCount * rightCount));
}

/** The right neighbours of the frequent symbols. Sorting them by their left symbol beats hashing every pair. */
@unmanaged
class Followers {
  /** Those of `left` are `rights[starts[left]..ends[left]]`. */
  starts: Ints;
  ends: Ints;
  rights: Ints;
}

function listFollowers(parse: Parse, symbolCount: i32, uses: Ints, minCount: i32): Followers {
  const starts = Ints.reserve(symbolCount);
  const ends = allocateByItem(symbolCount);
  let total = 0;
  for (let symbol = 0; symbol < symbolCount; symbol++) {
    starts[symbol] = total;
    ends[symbol] = total;
    if (uses[symbol] >= minCount) total += uses[symbol];
  }
  const rights = Ints.reserve(total + 1);
  // The pairs that do not count are all written to one spare place, which saves a branch that no one could predict.
  ends[OTHER] = total;
  const items = parse.items;
  for (let index = 1, count = parse.itemCount, previous = OTHER; index < count; index++) {
    const left = items[index - 1];
    const right = items[index];
    // In a run of one symbol, only every other pair can be merged.
    const overlaps = i32(left === right) & i32(left === previous);
    previous = left | -overlaps;
    const counts = i32(uses[previous] >= minCount) & i32(uses[right] >= minCount);
    const owner = left | (counts - 1);
    const end = ends[owner];
    rights[end] = right;
    ends[owner] = end + counts;
  }
  const followers = create<Followers>();
  followers.starts = starts;
  followers.ends = ends;
  followers.rights = rights;
  return followers;
}

/** Allocates a list of the pairs that gain more than `minGain` bits: their number, then left, right and gain of each. */
export function findPairs(parse: Parse, symbolCount: i32, tokenCounts: Ints, minGain: i32): Ints {
  const uses = countUses(parse, symbolCount);
  const minCount = max(MIN_PAIR_COUNT, minGain / MAX_BITS_PER_USE);
  const followers = listFollowers(parse, symbolCount, uses, minCount);
  const rights = followers.rights;
  const together = Ints.allocate(symbolCount);
  const distinct = Ints.reserve(symbolCount + 1);
  const pairs = changetype<Ints>(reserve(4 + 12 * (parse.itemCount / minCount)));
  let pairCount = 0;
  for (let left = 0; left < symbolCount; left++) {
    let distinctCount = 0;
    for (let index = followers.starts[left], end = followers.ends[left]; index < end; index++) {
      const right = rights[index];
      const count = together[right];
      distinct[distinctCount] = right;
      distinctCount += i32(count === 0);
      together[right] = count + 1;
    }
    for (let index = 0; index < distinctCount; index++) {
      const right = distinct[index];
      const count = together[right];
      together[right] = 0;
      if (count < minCount || tokenCounts[left] + tokenCounts[right] > MAX_PHRASE_TOKENS) continue;
      const gain = pairGain(count, uses[left], uses[right], parse.itemCount) - MERGE_CONTEXT_BITS * count - PHRASE_BITS;
      if (gain <= minGain) continue;
      const pair = pairs.from(1 + 3 * pairCount++);
      pair[0] = left;
      pair[1] = right;
      pair[2] = <i32>gain;
    }
  }
  pairs[0] = pairCount;
  return pairs;
}

/** A hash table of phrases, by their parts. */
@unmanaged
class PairTable {
  /** Zero marks a free one. There are so many that most look-ups end at the first. */
  slots: Ints;
  slotBits: i32;
  lefts: Ints;
  rights: Ints;

  /** The slot that has this pair's phrase, or else the free one where it belongs. */
  @inline
  slotOf(left: i32, right: i32): i32 {
    let slot = ((left * 0x2c1b3c6d + right) * 0x6c8e9cf5) >>> (32 - this.slotBits);
    while (true) {
      const phrase = this.slots[slot];
      const differs = (this.lefts[phrase] ^ left) | (this.rights[phrase] ^ right);
      if (min<u32>(phrase, differs) === 0) break;
      slot = (slot + 1) & ((1 << this.slotBits) - 1);
    }
    return slot;
  }
}

/**
 * Puts the phrases from `firstNew` on in place of their parts. They are numbered best first, so where two
 * overlap the lower id wins.
 */
export function replacePairs(parse: Parse, lefts: Ints, rights: Ints, firstNew: i32, symbolCount: i32): void {
  const table = create<PairTable>();
  table.slotBits = max(12, bitLength(symbolCount - firstNew) + 4);
  table.slots = Ints.allocate(1 << table.slotBits);
  table.lefts = lefts;
  table.rights = rights;
  for (let phrase = firstNew; phrase < symbolCount; phrase++) {
    const slot = table.slotOf(lefts[phrase], rights[phrase]);
    table.slots[slot] = phrase;
  }

  const items = parse.items;
  const count = parse.itemCount;
  items[count] = OTHER;
  let length = 0;
  // The phrase that the item before this one would form with it, if any.
  let waiting = 0;
  for (let index = 0; index < count; index++) {
    const item = items[index];
    const phrase = table.slots[table.slotOf(item, items[index + 1])];
    const joins = i32(<u32>(waiting - 1) <= <u32>(phrase - 1)) & i32(waiting !== 0);
    length -= joins;
    items[length++] = select(waiting, item, joins);
    waiting = phrase & (joins - 1);
  }
  parse.itemCount = length;
}

/** Allocates a flag for each symbol: whether a phrase pays for itself, or is a part of one that does. */
export function findLivePhrases(parse: Parse, lefts: Ints, rights: Ints, wordCount: i32, symbolCount: i32): Ints {
  const uses = countUses(parse, symbolCount);
  const isLive = Ints.allocate(symbolCount);
  for (let phrase = symbolCount - 1; phrase >= wordCount; phrase--) {
    const count = uses[phrase];
    const left = lefts[phrase];
    const right = rights[phrase];
    const gain = count < 2 ? 0 : pairGain(count, uses[left] + count, uses[right] + count, parse.itemCount);
    if (isLive[phrase] !== 0 || gain - KEEP_CONTEXT_BITS * count > PHRASE_BITS) {
      isLive[phrase] = 1;
      isLive[left] = 1;
      isLive[right] = 1;
    } else {
      uses[left] += count;
      uses[right] += count;
    }
  }
  return isLive;
}

/** Gives each symbol its new id. A phrase whose new id is negative is taken apart. */
export function renameSymbols(parse: Parse, lefts: Ints, rights: Ints, newIds: Ints, symbolCount: i32): void {
  const addedItems = allocateByItem(symbolCount);
  for (let symbol = 0; symbol < symbolCount; symbol++)
    if (newIds[symbol] < 0) addedItems[symbol] = addedItems[lefts[symbol]] + addedItems[rights[symbol]] + 1;
  const items = parse.items;
  const oldCount = parse.itemCount;
  let end = oldCount;
  for (let index = 0; index < oldCount; index++) end += addedItems[items[index]];
  parse.itemCount = end;
  // From the back, as the list grows in place.
  for (let index = oldCount - 1; index >= 0; index--) {
    const item = items[index];
    if (addedItems[item] === 0) items[--end] = newIds[item] | (item >> 31);
    else end = writeBefore(items, end, item, lefts, rights, newIds);
  }
}

function writeBefore(items: Ints, end: i32, symbol: i32, lefts: Ints, rights: Ints, newIds: Ints): i32 {
  if (newIds[symbol] < 0) {
    const middle = writeBefore(items, end, rights[symbol], lefts, rights, newIds);
    return writeBefore(items, middle, lefts[symbol], lefts, rights, newIds);
  }
  items[end - 1] = newIds[symbol];
  return end - 1;
}
