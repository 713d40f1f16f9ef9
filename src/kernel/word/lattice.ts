// The cheapest known way to reach each token position in a window of the block.

import { allocate, Ints, unset } from "../core/memory";
import { FOREIGN, historyAfter, MAX_BLOCK_BYTES, PASSAGE, REPEAT_LAST, SPELLED, STEP_FIELDS, SYMBOL } from "../format";
import { PhraseTrie } from "./phrase-trie";

/** Paths are cut after this many tokens, which keeps the lattice in the processor's cache. */
export const WINDOW_TOKENS: i32 = 4096;
/** The longest step that is offered to the lattice rather than taken at once. */
const MAX_OFFER_TOKENS: i32 = 512;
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

  context: i32;
  history: i32;
  lastDistance: i32;
  olderDistance: i32;
  passageEnd: i32;
  passageShift: i32;
}

let prices: Ints = unset<Ints>();
let arrivals: usize = 0;
let trie: PhraseTrie = unset<PhraseTrie>();
let tokens: Ints = unset<Ints>();

export let windowStart: i32 = 0;
/** The furthest position that any step has reached. */
export let frontier: i32 = 0;
/** The steps chosen so far, STEP_FIELDS integers each. */
export let steps: Ints = unset<Ints>();
export let stepCount: i32 = 0;

export function allocateLattice(): void {
  const positions = WINDOW_TOKENS + 2 * MAX_OFFER_TOKENS;
  prices = Ints.allocate(positions);
  memory.fill(prices.addressOf(0), <u8>UNREACHED, <usize>(positions << 2));
  arrivals = allocate(positions * <i32>offsetof<Arrival>());
  steps = Ints.allocate(MAX_BLOCK_BYTES * STEP_FIELDS);
}

export function openLattice(phrases: PhraseTrie, blockTokens: Ints): void {
  trie = phrases;
  tokens = blockTokens;
  stepCount = 0;
  moveWindow(0);
  const start = arrivalAt(0);
  memory.fill(changetype<usize>(start), 0, offsetof<Arrival>());
  start.lastDistance = 1;
  start.olderDistance = 2;
}

function moveWindow(position: i32): void {
  memory.fill(prices.addressOf(0), <u8>UNREACHED, <usize>((frontier - windowStart + 1) << 2));
  windowStart = position;
  frontier = position;
  prices[0] = 0;
}

export function priceAt(position: i32): i32 {
  return prices[position - windowStart];
}

function arrivalAt(position: i32): Arrival {
  return changetype<Arrival>(arrivals + <usize>(position - windowStart) * offsetof<Arrival>());
}

/** `price` is that of the whole path; the step starts at a settled position. */
export function offer(end: i32, price: i32, kind: i32, length: i32, argument: i32, source: i32): void {
  if (price >= priceAt(end)) return;
  prices[end - windowStart] = price;
  frontier = max(frontier, end);
  const arrival = arrivalAt(end);
  arrival.kind = kind;
  arrival.length = length;
  arrival.argument = argument;
  arrival.source = source;
}

/** Works out the state at a reached position that no later offer can improve. */
export function settle(position: i32): Arrival {
  const arrival = arrivalAt(position);
  if (position > windowStart) advanceState(arrival, arrivalAt(position - arrival.length), position);
  return arrival;
}

/** `arrival` and `before` may be the same record. */
function advanceState(arrival: Arrival, before: Arrival, end: i32): void {
  const kind = arrival.kind;
  const start = end - arrival.length;
  const isNewDistance = kind < PASSAGE && kind !== REPEAT_LAST;
  const isPassage = kind >= PASSAGE && kind < SPELLED;
  arrival.context = kind === SYMBOL ? <i32>trie.node(arrival.argument).context : contextAfter(tokens[end - 1]);
  arrival.history = historyAfter(before.history, kind);
  arrival.olderDistance = select(before.lastDistance, before.olderDistance, isNewDistance);
  arrival.lastDistance = select(start - arrival.source, before.lastDistance, isNewDistance);
  arrival.passageEnd = select(arrival.source + arrival.length, before.passageEnd, isPassage);
  arrival.passageShift = select(arrival.source - start, before.passageShift, isPassage);
}

/** A foreign token's real context is its last byte; for pricing, a letter stands in. */
function contextAfter(token: i32): i32 {
  return token < FOREIGN ? <i32>trie.node(token).context : 0x65;
}

function recordStep(index: i32, arrival: Arrival): void {
  const step = steps.from(index * STEP_FIELDS);
  step[0] = arrival.kind;
  step[1] = arrival.length;
  step[2] = arrival.kind === SYMBOL ? trie.symbols[arrival.argument] : arrival.argument;
  step[3] = arrival.source;
}

/** Takes the cheapest path to `end` for good, and starts a new window there. */
export function commitPath(end: i32): void {
  for (let position = end; position > windowStart; position -= arrivalAt(position).length) stepCount++;
  for (let position = end, index = stepCount; position > windowStart; position -= arrivalAt(position).length) {
    recordStep(--index, arrivalAt(position));
  }
  memory.copy(arrivals, changetype<usize>(settle(end)), offsetof<Arrival>());
  moveWindow(end);
}

/** Takes the cheapest path to `start`, and then this copy, for good. */
export function commitCopy(start: i32, kind: i32, length: i32, argument: i32, source: i32): void {
  commitPath(start);
  const arrival = arrivalAt(start);
  arrival.kind = kind;
  arrival.length = length;
  arrival.argument = argument;
  arrival.source = source;
  recordStep(stepCount++, arrival);
  advanceState(arrival, arrival, start + length);
  moveWindow(start + length);
}

export function stepsAddress(): Ints {
  return steps;
}
