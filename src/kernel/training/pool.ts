// Chooses the pool: the text that more than one document uses, stored once in the codebook.

import { create, Ints } from "../core/memory";
import { FOREIGN, PASSAGE, SPELLED } from "../format";
import { OtherStep, Parse } from "./parse";

/** Text this short between two shared runs joins the pool, so that its own file cites one run. */
const BRIDGED_TOKENS: i32 = 32;

function isPassage(step: OtherStep): bool {
  return step.kind >= PASSAGE && step.kind < SPELLED;
}

/** The text, cut wherever a passage starts or ends. */
@unmanaged
class Stretches {
  /** A bit for each position: whether it is a cut. */
  cutBits: Ints;
  /** By 32 positions: how many cuts come before them. */
  cutsBefore: Ints;
  count: i32;
  /** Each stretch goes on to the next one's start. The last is never cited. */
  starts: Ints;
  citations: Ints;

  cutAt(position: i32): void {
    this.cutBits[position >> 5] |= 1 << (position & 31);
  }

  startingAt(cut: i32): i32 {
    return this.cutsBefore[cut >> 5] + popcnt(this.cutBits[cut >> 5] & ((1 << (cut & 31)) - 1));
  }

  tokensCited(threshold: i32): i32 {
    let sum = 0;
    for (let stretch = 0; stretch + 1 < this.count; stretch++)
      sum += select(this.starts[stretch + 1] - this.starts[stretch], 0, this.citations[stretch] >= threshold);
    return sum;
  }
}

function listStretches(parse: Parse, textLength: i32): Stretches {
  const stretches = create<Stretches>();
  const bitWords = (textLength >> 5) + 1;
  stretches.cutBits = Ints.allocate(bitWords);
  stretches.cutsBefore = Ints.reserve(bitWords);
  for (let index = 0; index < parse.otherCount; index++) {
    const step = parse.others.at(index);
    if (!isPassage(step)) continue;
    stretches.cutAt(step.place);
    stretches.cutAt(step.place + step.length);
  }
  stretches.starts = Ints.reserve(min(2 * parse.otherCount, textLength + 1));
  for (let word = 0; word < bitWords; word++) {
    stretches.cutsBefore[word] = stretches.count;
    for (let bits = stretches.cutBits[word]; bits !== 0; bits &= bits - 1)
      stretches.starts[stretches.count++] = (word << 5) + ctz(bits);
  }
  const citations = Ints.allocate(stretches.count);
  for (let index = 0; index < parse.otherCount; index++) {
    const step = parse.others.at(index);
    if (!isPassage(step)) continue;
    citations[stretches.startingAt(step.place)] += 1;
    citations[stretches.startingAt(step.place + step.length)] -= 1;
  }
  for (let stretch = 1; stretch < stretches.count; stretch++) citations[stretch] += citations[stretch - 1];
  stretches.citations = citations;
  return stretches;
}

/**
 * Fills `pool`, which may be `text` itself, with up to `limit` tokens of the text that passages cite often
 * enough. Points the passages at the result, and returns its length.
 */
export function keepCited(parse: Parse, text: Ints, textLength: i32, minCitations: i32, pool: Ints, limit: i32): i32 {
  const stretches = listStretches(parse, textLength);
  // More citations are asked for as long as that still leaves enough to fill most of the pool.
  let threshold = minCitations;
  while (stretches.tokensCited(threshold) > limit && 2 * stretches.tokensCited(threshold + 1) > limit)
    threshold += 1 + (threshold >> 2);

  const newStarts = Ints.reserve(stretches.count);
  let length = 0;
  for (let stretch = 0, keptEnd = -BRIDGED_TOKENS - 1; stretch < stretches.count; stretch++) {
    const start = stretches.starts[stretch];
    const isKept = stretches.citations[stretch] >= threshold;
    if (isKept && start - keptEnd <= BRIDGED_TOKENS) length = appendWords(pool, length, limit, text, keptEnd, start);
    newStarts[stretch] = length;
    if (!isKept) continue;
    keptEnd = stretches.starts[stretch + 1];
    length = appendWords(pool, length, limit, text, start, keptEnd);
  }
  for (let index = 0; index < parse.otherCount; index++) {
    const step = parse.others.at(index);
    if (!isPassage(step)) continue;
    step.place = newStarts[stretches.startingAt(step.place)];
    if (step.kind === PASSAGE) step.argument = step.place;
  }
  return length;
}

/** Returns the pool's new length. Foreign tokens cannot be in it. */
function appendWords(pool: Ints, length: i32, limit: i32, text: Ints, start: i32, end: i32): i32 {
  for (let position = start; position < end && length < limit; position++)
    if (text[position] < FOREIGN) pool[length++] = text[position];
  return length;
}
