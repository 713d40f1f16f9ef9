// Chooses the steps for a block of tokens: the cheapest path under the codebook's real prices.

import { create, Ints } from "../core/memory";
import { ANY_BYTES, alphabetOfShape, FOREIGN, lengthOfShape, PACKED, SPELLED, STEP_CODER, SYMBOL } from "../format";
import { CopySearch } from "./copy-search";
import { EncoderIndex } from "./encoder-index";
import { GreedyParser } from "./greedy-parser";
import { Lattice, UNREACHED, WINDOW_TOKENS } from "./lattice";
import { extendHash } from "./match-index";
import { bitsPerDigit } from "./packing";
import { NO_NODE, PhraseTrie } from "./phrase-trie";

/** An estimate is enough, as the only other way to send a foreign token is a repeat. */
const SPELLED_BITS_PER_BYTE: i32 = 5;
const FOREIGN_OVERHEAD_BITS: i32 = 4;

@unmanaged
export class Parser {
  lattice: Lattice;
  copies: CopySearch;
  greedy: GreedyParser;
}

export function createParser(): Parser {
  const parser = create<Parser>();
  parser.lattice = Lattice.allocate();
  parser.copies = CopySearch.allocate(parser.lattice);
  parser.greedy = GreedyParser.allocate(
    parser.lattice.steps,
    parser.copies.hashes,
    parser.copies.anchors,
    parser.copies.longRepeats,
  );
  return parser;
}

/** Leaves the steps in the lattice's `steps`. */
export function parseTokens(
  parser: Parser,
  index: EncoderIndex,
  tokens: Ints,
  count: i32,
  usesPool: bool,
  isGreedy: bool,
): void {
  const lattice = parser.lattice;
  if (isGreedy) {
    lattice.stepCount = parser.greedy.parse(index, tokens, count, usesPool);
    return;
  }
  lattice.open(index.trie, tokens);
  parser.copies.open(index, tokens, count, usesPool);
  while (lattice.windowStart < count) parseWindow(parser, index, tokens, count);
}

function parseWindow(parser: Parser, index: EncoderIndex, tokens: Ints, count: i32): void {
  const lattice = parser.lattice;
  const effort = index.effort;
  const stepWords = index.tables.coders[STEP_CODER].codeWords;
  const end = min(count, lattice.windowStart + WINDOW_TOKENS);
  for (let position = lattice.windowStart; position < end; position++) {
    const price = lattice.priceAt(position);
    if (price === UNREACHED) continue;
    const cheapestAhead = min(
      min(lattice.priceAt(position + 1), lattice.priceAt(position + 2)),
      lattice.priceAt(lattice.frontier + i32(lattice.frontier === position)),
    );
    const lag = price - cheapestAhead;
    if (lag >= effort.skipMargin) continue;

    const state = lattice.settle(position);
    const stepPrices = stepWords[state.stepContext];
    const wordBits =
      tokens[position] < FOREIGN
        ? offerSymbols(lattice, index.trie, stepPrices, tokens, position, count)
        : offerForeign(lattice, stepPrices, tokens[position], position);
    if (lag < effort.searchMargin && parser.copies.searchCopies(position, state, wordBits)) return;
  }
  lattice.commitPath(lattice.frontier);
}

/** Offers the word at `position` and each phrase that starts with it; returns the word's price. */
function offerSymbols(
  lattice: Lattice,
  trie: PhraseTrie,
  stepPrices: Ints,
  tokens: Ints,
  position: i32,
  count: i32,
): i32 {
  const price = lattice.priceAt(position);
  let nodeIndex = tokens[position];
  const word = trie.node(nodeIndex);
  for (let end = position + 1, hash = extendHash(0, nodeIndex); nodeIndex !== NO_NODE; end++) {
    const node = trie.node(nodeIndex);
    if (node.isSymbol) {
      const bits = (stepPrices[SYMBOL + <i32>node.group] & 31) + <i32>node.codeBits;
      lattice.offer(end, price + bits, SYMBOL, end - position, nodeIndex, 0);
    }
    hash = extendHash(hash, tokens[end]);
    nodeIndex = end < count ? trie.child(nodeIndex, tokens[end], hash) : NO_NODE;
  }
  return (stepPrices[SYMBOL + <i32>word.group] & 31) + <i32>word.codeBits;
}

function offerForeign(lattice: Lattice, stepPrices: Ints, token: i32, position: i32): i32 {
  const alphabet = alphabetOfShape(token);
  const kind = alphabet === ANY_BYTES ? SPELLED : PACKED;
  const bitsPerByte = kind === SPELLED ? SPELLED_BITS_PER_BYTE : bitsPerDigit(alphabet);
  const bits = (stepPrices[kind] & 31) + FOREIGN_OVERHEAD_BITS + bitsPerByte * lengthOfShape(token);
  lattice.offer(position + 1, lattice.priceAt(position) + bits, kind, 1, token, 0);
  return bits;
}
