// Chooses the steps for a block of tokens: the cheapest path under the codebook's real prices.

import { Ints } from "../core/memory";
import {
  ANY_BYTES,
  alphabetOfShape,
  FOREIGN,
  lengthOfShape,
  PACKED,
  SPELLED,
  STEP_CODER,
  SYMBOL,
  stepContext,
} from "../format";
import { allocateCopySearch, openCopySearch, searchCopies } from "./copy-search";
import { EncoderIndex } from "./encoder-index";
import {
  allocateLattice,
  commitPath,
  frontier,
  offer,
  openLattice,
  priceAt,
  settle,
  stepCount,
  UNREACHED,
  WINDOW_TOKENS,
  windowStart,
} from "./lattice";
import { extendHash } from "./match-index";
import { bitsPerDigit } from "./packing";
import { NO_NODE, PhraseTrie } from "./phrase-trie";

/** An estimate is enough, as the only other way to send a foreign token is a repeat. */
const SPELLED_BITS_PER_BYTE: i32 = 5;
const FOREIGN_OVERHEAD_BITS: i32 = 4;

/** Once in each thread, before `parseTokens`. */
export function allocateParser(): void {
  allocateLattice();
  allocateCopySearch();
}

/** Leaves the steps in the lattice's `steps`, and returns their number. */
export function parseTokens(index: EncoderIndex, tokens: Ints, count: i32, usesPool: bool): i32 {
  openLattice(index.trie, tokens);
  openCopySearch(index, tokens, count, usesPool);
  while (windowStart < count) parseWindow(index, tokens, count);
  return stepCount;
}

function parseWindow(index: EncoderIndex, tokens: Ints, count: i32): void {
  const effort = index.effort;
  const stepWords = index.tables.coders[STEP_CODER].codeWords;
  const end = min(count, windowStart + WINDOW_TOKENS);
  for (let position = windowStart; position < end; position++) {
    const price = priceAt(position);
    if (price === UNREACHED) continue;
    const cheapestAhead = min(
      min(priceAt(position + 1), priceAt(position + 2)),
      priceAt(frontier + i32(frontier === position)),
    );
    const lag = price - cheapestAhead;
    if (lag >= effort.skipMargin) continue;

    const state = settle(position);
    const stepPrices = stepWords[stepContext(state.context, state.history)];
    const wordBits =
      tokens[position] < FOREIGN
        ? offerSymbols(index.trie, stepPrices, tokens, position, count)
        : offerForeign(stepPrices, tokens[position], position);
    if (lag < effort.searchMargin && searchCopies(position, state, wordBits)) return;
  }
  commitPath(frontier);
}

/** Offers the word at `position` and each phrase that starts with it; returns the word's price. */
function offerSymbols(trie: PhraseTrie, stepPrices: Ints, tokens: Ints, position: i32, count: i32): i32 {
  const price = priceAt(position);
  let nodeIndex = tokens[position];
  const word = trie.node(nodeIndex);
  for (let end = position + 1, hash = extendHash(0, nodeIndex); nodeIndex !== NO_NODE; end++) {
    const node = trie.node(nodeIndex);
    if (node.isSymbol) {
      const bits = (stepPrices[SYMBOL + <i32>node.group] & 31) + <i32>node.codeBits;
      offer(end, price + bits, SYMBOL, end - position, nodeIndex, 0);
    }
    hash = extendHash(hash, tokens[end]);
    nodeIndex = end < count ? trie.child(nodeIndex, tokens[end], hash) : NO_NODE;
  }
  return (stepPrices[SYMBOL + <i32>word.group] & 31) + <i32>word.codeBits;
}

function offerForeign(stepPrices: Ints, token: i32, position: i32): i32 {
  const alphabet = alphabetOfShape(token);
  const kind = alphabet === ANY_BYTES ? SPELLED : PACKED;
  const bitsPerByte = kind === SPELLED ? SPELLED_BITS_PER_BYTE : bitsPerDigit(alphabet);
  const bits = (stepPrices[kind] & 31) + FOREIGN_OVERHEAD_BITS + bitsPerByte * lengthOfShape(token);
  offer(position + 1, priceAt(position) + bits, kind, 1, token, 0);
  return bits;
}
