// The cheapest known way to reach each token position in a window of the block.

import { allocate, create, Ints } from "../core/memory";
import {
  FIRST_STEP_CONTEXT,
  FOREIGN,
  MAX_BLOCK_BYTES,
  MAX_PHRASE_TOKENS,
  PASSAGE,
  REPEAT_LAST,
  SPELLED,
  STEP_FIELDS,
  SYMBOL,
  stepContextAfter,
} from "../format";
import { PhraseTrie } from "./phrase-trie";

/** Paths are cut after this many tokens, which keeps the lattice in the processor's cache. */
export const WINDOW_TOKENS: i32 = 4096;
/**
 * How far past the window a position is looked at. An offer ends at most MAX_PHRASE_TOKENS after its position, as
 * a copy that goes on for `Effort.takenTokens`, 128 at most, is taken at once; and the parser peeks two further.
 */
const OVERHANG_TOKENS: i32 = MAX_PHRASE_TOKENS + 2;
export const UNREACHED: i32 = 0x3f3f3f3f;

/** The last step of the cheapest path to a position and, once settled, the coder's state there. */
@unmanaged
export class Arrival {
  kind: i32;
  length: i32;
  /** The number to be coded; for a symbol its trie node, and for foreign text its token. */
  argument: i32;
  /** Where a copy comes from, in the block or in the pool. */
  source: i32;

  stepContext: i32;
  lastDistance: i32;
  olderDistance: i32;
  passageEnd: i32;
  passageShift: i32;
}

/** The window that a parser is working on, and the steps that it has chosen before it. */
@unmanaged
export class Lattice {
  prices: Ints;
  arrivals: usize;
  trie: PhraseTrie;
  tokens: Ints;

  windowStart: i32;
  /** The furthest position that any step has reached. */
  frontier: i32;
  /** The steps chosen so far, STEP_FIELDS integers each. */
  steps: Ints;
  stepCount: i32;

  static allocate(): Lattice {
    const lattice = create<Lattice>();
    const positions = WINDOW_TOKENS + OVERHANG_TOKENS;
    lattice.prices = Ints.allocate(positions);
    memory.fill(lattice.prices.addressOf(0), <u8>UNREACHED, <usize>(positions << 2));
    lattice.arrivals = allocate(positions * <i32>offsetof<Arrival>());
    lattice.steps = Ints.reserve(MAX_BLOCK_BYTES * STEP_FIELDS);
    return lattice;
  }

  open(phrases: PhraseTrie, blockTokens: Ints): void {
    this.trie = phrases;
    this.tokens = blockTokens;
    this.stepCount = 0;
    this.moveWindow(0);
    const start = this.arrivalAt(0);
    memory.fill(changetype<usize>(start), 0, offsetof<Arrival>());
    start.stepContext = FIRST_STEP_CONTEXT;
    start.lastDistance = 1;
    start.olderDistance = 2;
  }

  moveWindow(position: i32): void {
    memory.fill(this.prices.addressOf(0), <u8>UNREACHED, <usize>((this.frontier - this.windowStart + 1) << 2));
    this.windowStart = position;
    this.frontier = position;
    this.prices[0] = 0;
  }

  @inline
  priceAt(position: i32): i32 {
    return this.prices[position - this.windowStart];
  }

  @inline
  arrivalAt(position: i32): Arrival {
    return changetype<Arrival>(this.arrivals + <usize>(position - this.windowStart) * offsetof<Arrival>());
  }

  /** `price` is that of the whole path; the step starts at a settled position. */
  offer(end: i32, price: i32, kind: i32, length: i32, argument: i32, source: i32): void {
    if (price >= this.priceAt(end)) return;
    this.prices[end - this.windowStart] = price;
    this.frontier = max(this.frontier, end);
    const arrival = this.arrivalAt(end);
    arrival.kind = kind;
    arrival.length = length;
    arrival.argument = argument;
    arrival.source = source;
  }

  /** Works out the state at a reached position that no later offer can improve. */
  settle(position: i32): Arrival {
    const arrival = this.arrivalAt(position);
    if (position > this.windowStart) this.advanceState(arrival, this.arrivalAt(position - arrival.length), position);
    return arrival;
  }

  /** `arrival` and `before` may be the same record. */
  advanceState(arrival: Arrival, before: Arrival, end: i32): void {
    const kind = arrival.kind;
    const start = end - arrival.length;
    const isNewDistance = kind < PASSAGE && kind !== REPEAT_LAST;
    const isPassage = kind >= PASSAGE && kind < SPELLED;
    const endContext =
      kind === SYMBOL ? <i32>this.trie.node(arrival.argument).context : this.contextAfter(this.tokens[end - 1]);
    arrival.stepContext = stepContextAfter(before.stepContext, kind, endContext);
    arrival.olderDistance = select(before.lastDistance, before.olderDistance, isNewDistance);
    arrival.lastDistance = select(start - arrival.source, before.lastDistance, isNewDistance);
    arrival.passageEnd = select(arrival.source + arrival.length, before.passageEnd, isPassage);
    arrival.passageShift = select(arrival.source - start, before.passageShift, isPassage);
  }

  /** A foreign token's real context is its last byte; for pricing, a letter stands in. */
  contextAfter(token: i32): i32 {
    return token < FOREIGN ? <i32>this.trie.node(token).context : 0x65;
  }

  recordStep(index: i32, arrival: Arrival): void {
    const step = this.steps.from(index * STEP_FIELDS);
    step[0] = arrival.kind;
    step[1] = arrival.length;
    step[2] = arrival.kind === SYMBOL ? this.trie.symbols[arrival.argument] : arrival.argument;
    step[3] = arrival.source;
  }

  /** Takes the cheapest path to `end` for good, and starts a new window there. */
  commitPath(end: i32): void {
    for (let position = end; position > this.windowStart; position -= this.arrivalAt(position).length) this.stepCount++;
    for (
      let position = end, index = this.stepCount;
      position > this.windowStart;
      position -= this.arrivalAt(position).length
    ) {
      this.recordStep(--index, this.arrivalAt(position));
    }
    memory.copy(this.arrivals, changetype<usize>(this.settle(end)), offsetof<Arrival>());
    this.moveWindow(end);
  }

  /** Takes the cheapest path to `start`, and then this copy, for good. */
  commitCopy(start: i32, kind: i32, length: i32, argument: i32, source: i32): void {
    this.commitPath(start);
    const arrival = this.arrivalAt(start);
    arrival.kind = kind;
    arrival.length = length;
    arrival.argument = argument;
    arrival.source = source;
    this.recordStep(this.stepCount++, arrival);
    this.advanceState(arrival, arrival, start + length);
    this.moveWindow(start + length);
  }
}
