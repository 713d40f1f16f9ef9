// The fast level's parse. At each position it takes for good the step that saves the most, by rough prices: the
// longest symbol, a copy that goes on from an earlier one, the latest repeat, or a long copy found by looking ahead.

import { create, Ints } from "../core/memory";
import {
  ANY_BYTES,
  alphabetOfShape,
  bitLength,
  FOREIGN,
  foldSign,
  PACKED,
  PASSAGE,
  PASSAGE_ALIGNED,
  PASSAGE_NEAR,
  REPEAT,
  REPEAT_LAST,
  REPEAT_OLDER,
  SPELLED,
  STEP_FIELDS,
  SYMBOL,
} from "../format";
import { EncoderIndex } from "./encoder-index";
import { CUBED_HASH_BASE, extendHash, hashPrefixes, listAnchors, MatchIndex, matchLength } from "./match-index";
import { NO_NODE } from "./phrase-trie";

/** What a token costs if nothing better is known. A step saves this for each of its tokens, less its own price. */
const TOKEN_BITS: i32 = 4;
// About what a step costs, besides a symbol's code or a repeat's distance.
const SYMBOL_BITS: i32 = 3;
const IN_STEP_BITS: i32 = 9;
const REPEAT_BITS: i32 = 9;
const PASSAGE_BITS: i32 = 26;
const FOREIGN_BITS: i32 = 40;
const LEAST_LONG_COPY: i32 = 8;
/** Of the tokens that a step covers, only the last so many are indexed for short repeats. */
const INDEXED_TOKENS: i32 = 12;
/** How long after a passage it is still worth trying to take it up in step. */
const ALIGNED_REACH: i32 = 64;
/** Up to this far from the last passage's end, the distance is cheaper to name than the position. */
const NEAR_REACH: i32 = 128;
const RECENT_BITS: i32 = 14;
const WAY_BITS: i32 = 2;

@unmanaged
export class GreedyParser {
  steps: Ints;
  stepCount: i32;
  hashes: Ints;
  anchors: Ints;
  nextAnchor: i32;
  longRepeats: MatchIndex;
  /** By the hash of three tokens: their latest position. */
  recent: Ints;
  recentShift: i32;

  index: EncoderIndex;
  tokens: Ints;
  tokenCount: i32;
  poolLength: i32;

  // The coder's state, as in a lattice's `Arrival`.
  lastDistance: i32;
  olderDistance: i32;
  passageEnd: i32;
  passageShift: i32;

  // The next long copy. Its source is its position plus its shift.
  longStart: i32;
  longEnd: i32;
  longShift: i32;
  isLongPassage: bool;

  // The best step at the current position. A copy of no tokens stands for the symbol.
  bestSaving: i32;
  bestLength: i32;
  bestSource: i32;
  isBestPassage: bool;

  /** It borrows the work areas of the usual parser, which it never runs beside. */
  static allocate(steps: Ints, hashes: Ints, anchors: Ints, longRepeats: MatchIndex): GreedyParser {
    const parser = create<GreedyParser>();
    parser.steps = steps;
    parser.hashes = hashes;
    parser.anchors = anchors;
    parser.longRepeats = longRepeats;
    parser.recent = Ints.reserve(1 << RECENT_BITS);
    return parser;
  }

  /** Returns the number of steps. */
  parse(index: EncoderIndex, tokens: Ints, count: i32, usesPool: bool): i32 {
    this.open(index, tokens, count, usesPool);
    for (let position = 0; position < count; ) {
      if (position + 1 >= this.longEnd) this.findLongCopy(position);
      const end = position + this.takeStep(position);
      for (position = max(position, end - INDEXED_TOKENS); position < end; position++)
        this.recent[this.recentSlot(position)] = position;
    }
    return this.stepCount;
  }

  open(index: EncoderIndex, tokens: Ints, count: i32, usesPool: bool): void {
    this.index = index;
    this.tokens = tokens;
    this.tokenCount = count;
    this.poolLength = usesPool ? index.tables.poolLength : 0;
    this.stepCount = 0;
    this.lastDistance = 1;
    this.olderDistance = 2;
    this.passageEnd = 0;
    this.passageShift = 0;
    this.nextAnchor = 0;
    this.longEnd = 0;
    hashPrefixes(tokens, count, this.hashes);
    this.longRepeats.wayBits = WAY_BITS;
    this.longRepeats.reset(listAnchors(this.hashes, count, index.effort.sparseness, this.anchors) >> 1);
    this.recentShift = 32 - min(bitLength(count) + 1, RECENT_BITS);
    this.recent.clear(1 << (32 - this.recentShift));
  }

  /** The first that starts at `position` or later. If there is none, it is an empty one at the end. */
  findLongCopy(position: i32): void {
    const repeats = this.longRepeats;
    while (this.anchors[this.nextAnchor] < this.tokenCount) {
      const anchor = this.anchors[this.nextAnchor++];
      this.longStart = anchor;
      this.longEnd = anchor;
      if (anchor >= position) {
        this.tryBucket(repeats, false, anchor, position);
        if (this.poolLength > 0 && this.tryBucket(this.index.shortPassages, true, anchor, position) > 1)
          this.tryBucket(this.index.longPassages, true, anchor, position);
      }
      repeats.insert(repeats.hashAt(this.hashes, anchor), anchor);
      if (this.longEnd - this.longStart >= LEAST_LONG_COPY) return;
    }
    this.longStart = this.tokenCount;
    this.longEnd = this.tokenCount;
  }

  /** Keeps the longest of the runs that equal the one at `anchor`; returns how many there are. */
  @inline
  tryBucket(matches: MatchIndex, isPassage: bool, anchor: i32, earliest: i32): i32 {
    const hash = matches.hashAt(this.hashes, anchor);
    const found = matches.hits(hash);
    for (let hits = found; hits !== 0; hits &= hits - 1)
      this.considerLongCopy(isPassage, anchor, matches.positionOf(hash, hits), earliest);
    return popcnt(found);
  }

  considerLongCopy(isPassage: bool, anchor: i32, source: i32, earliest: i32): void {
    const tokens = this.tokens;
    const from = isPassage ? this.index.pool : tokens;
    const room = this.tokenCount - anchor;
    const ahead = matchLength(
      from.from(source),
      tokens.from(anchor),
      isPassage ? min(room, this.poolLength - source) : room,
    );
    if (ahead === 0) return;
    let back = 0;
    for (const most = min(anchor - earliest, source); back < most; back++)
      if (tokens[anchor - back - 1] !== from[source - back - 1]) break;
    if (back + ahead <= this.longEnd - this.longStart) return;
    this.longStart = anchor - back;
    this.longEnd = anchor + ahead;
    this.longShift = source - anchor;
    this.isLongPassage = isPassage;
  }

  @inline
  recentSlot(position: i32): i32 {
    return ((this.hashes[position + 3] - this.hashes[position] * CUBED_HASH_BASE) * 0x6c8e9cf5) >>> this.recentShift;
  }

  /** Returns its length. */
  @inline
  takeStep(position: i32): i32 {
    const here = this.tokens.from(position);
    const trie = this.index.trie;
    let longest = here[0];
    let length = 1;
    let bits = FOREIGN_BITS;
    if (longest < FOREIGN) {
      const room = this.tokenCount - position;
      for (let walked = 1, node = longest, hash = extendHash(0, node); walked < room; ) {
        const token = here[walked++];
        hash = extendHash(hash, token);
        node = trie.child(node, token, hash);
        if (node === NO_NODE) break;
        const isSymbol = trie.node(node).isSymbol;
        longest = select(node, longest, isSymbol);
        length = select(walked, length, isSymbol);
      }
      bits = SYMBOL_BITS + <i32>trie.node(longest).codeBits;
    }
    this.bestSaving = TOKEN_BITS * length - bits;
    this.bestLength = 0;
    if (position + 1 < this.tokenCount) this.searchCopies(position);
    if (this.bestLength > 0) {
      length = this.bestLength;
      if (this.isBestPassage) this.addPassage(position, this.bestSource, length);
      else this.addRepeat(position, position - this.bestSource, length);
    } else if (here[0] < FOREIGN) {
      this.addStep(SYMBOL, length, trie.symbols[longest], 0);
    } else {
      this.addStep(alphabetOfShape(here[0]) === ANY_BYTES ? SPELLED : PACKED, 1, here[0], 0);
    }
    return length;
  }

  /** Two tokens or more are left. */
  @inline
  searchCopies(position: i32): void {
    const tokens = this.tokens;
    const pair = pairAt(tokens, position);
    const aligned = position + this.passageShift;
    if (
      aligned - this.passageEnd < ALIGNED_REACH &&
      aligned + 1 < this.poolLength &&
      pairAt(this.index.pool, aligned) === pair
    )
      this.consider(true, position, aligned, IN_STEP_BITS);
    const last = position - this.lastDistance;
    if (last >= 0 && pairAt(tokens, last) === pair) this.consider(false, position, last, IN_STEP_BITS);
    const older = position - this.olderDistance;
    if (older >= 0 && pairAt(tokens, older) === pair) this.consider(false, position, older, IN_STEP_BITS + 1);
    const recent = this.recent[this.recentSlot(position)];
    if (pairAt(tokens, recent) === pair && recent < position)
      this.consider(false, position, recent, REPEAT_BITS + bitLength(position - recent));
    if (position >= this.longStart && position + 1 < this.longEnd) {
      const bits = this.isLongPassage ? PASSAGE_BITS : REPEAT_BITS + bitLength(-this.longShift);
      this.offer(this.isLongPassage, position + this.longShift, this.longEnd - position, bits);
    }
  }

  @inline
  consider(isPassage: bool, position: i32, source: i32, bits: i32): void {
    const from = isPassage ? this.index.pool : this.tokens;
    const limit = isPassage ? min(this.tokenCount - position, this.poolLength - source) : this.tokenCount - position;
    this.offer(isPassage, source, matchLength(from.from(source), this.tokens.from(position), limit), bits);
  }

  @inline
  offer(isPassage: bool, source: i32, length: i32, bits: i32): void {
    const saving = TOKEN_BITS * length - bits;
    if (saving > this.bestSaving) {
      this.bestSaving = saving;
      this.bestLength = length;
      this.bestSource = source;
      this.isBestPassage = isPassage;
    }
  }

  addRepeat(position: i32, distance: i32, length: i32): void {
    const kind = distance === this.lastDistance ? REPEAT_LAST : distance === this.olderDistance ? REPEAT_OLDER : REPEAT;
    this.addStep(kind, length, distance - 1, position - distance);
    if (kind === REPEAT_LAST) return;
    this.olderDistance = this.lastDistance;
    this.lastDistance = distance;
  }

  addPassage(position: i32, source: i32, length: i32): void {
    const gap = source - this.passageEnd;
    if (source === position + this.passageShift) this.addStep(PASSAGE_ALIGNED, length, 0, source);
    else if (abs(gap) <= NEAR_REACH) this.addStep(PASSAGE_NEAR, length, foldSign(gap), source);
    else this.addStep(PASSAGE, length, source, source);
    this.passageEnd = source + length;
    this.passageShift = source - position;
  }

  @inline
  addStep(kind: i32, length: i32, argument: i32, source: i32): void {
    const step = this.steps.from(STEP_FIELDS * this.stepCount++);
    step[0] = kind;
    step[1] = length;
    step[2] = argument;
    step[3] = source;
  }
}

function pairAt(tokens: Ints, position: i32): u64 {
  return load<u64>(tokens.addressOf(position));
}
