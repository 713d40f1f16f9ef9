// Writes the tables section of a codebook: the mirror of src/kernel/codebook/reader.ts.
//
// Why a reader accepts it. VOCABULARY_LIMIT bounds the words, `learnPhrases` the phrases and their tokens, the
// trainer's plans the pool and its segments, and `codeWeights` the code lengths. Each word ends in a SPELLING
// value and each phrase has a STEP; every code of those two has an escape, so no symbol takes less than a bit.

import { codeWeights } from "../core/huffman";
import type { Kernel } from "../core/kernel";
import {
  BRANCH_CODER,
  bitLength,
  CLASS_COUNT,
  CONTEXT_CODER,
  GROUP_CODER,
  INHERITED_CLASS,
  LEFT_CODER,
  MAX_CODE_BITS,
  POSITION_BUCKETS,
  rightPartContext,
  SHARED_CODER,
  SPELLING_CODER,
  STEP_CODER,
  SYMBOL,
  WEIGHT_CODER,
  WEIGHT_CONTEXTS,
  WORD_EDGE,
} from "../kernel/format";
import { type Address, addressOf } from "../platform/address";
import { Buffer } from "../platform/buffer";
import { type CoderTable, designCoder } from "./coder-design";
import type { Vocabulary } from "./frequency-map";
import type { Symbols } from "./symbols";
import { Tallies } from "./tallies";

/**
 * With a table for every context, the coders have 730,000 places for a value. Each takes at most 2 bits of a gap
 * and 9 for a change of weight, which makes about 1 MB; the header and the lengths of runs add under 30 KB.
 */
const MAX_CODERS_BYTES = 1 << 22;
/** Finer buckets cost more in the table than they save. */
const MIN_POSITION_SHIFT = 5;
/** A coder's value, escaped, takes at most 15 + 9 bits. A word's text takes one for each byte. */
const MAX_BYTES_PER_VALUE = 3;
/** A phrase has five values, a symbol's code of 24 bits, and up to 20 extra bits of its gap. A word has five values. */
const MAX_BYTES_PER_SYMBOL = 7 * MAX_BYTES_PER_VALUE;

/** All that a codebook is made from. The phrases are in file order. */
export interface Model {
  vocabulary: Vocabulary;
  symbols: Symbols;
  /** In the kernel's memory. */
  pool: Int32Array;
  /** The pool is coded in independent segments of 2^segmentShift tokens. */
  segmentShift: number;
  parse: Address<"Parse">;
  /** By word: the uses to assume if the parse has fewer. At least one. */
  leastUses: Int32Array;
}

/** Symbols are described twice: to count what the coders will code, then to write it. */
interface Sink {
  value(coder: number, context: number, value: number): void;
  number(coder: number, context: number, value: number): void;
  symbol?(symbol: number): void;
}

export function writeTables(kernel: Kernel, model: Model, isFirstDraft: boolean): Buffer {
  const { vocabulary, symbols, pool, segmentShift, parse } = model;
  const positionShift = Math.max(bitLength(pool.length) - bitLength(POSITION_BUCKETS - 1), MIN_POSITION_SHIFT);
  const weights = kernel.withScratch(() => symbolWeights(kernel, model));
  const coders = kernel.withScratch(() => {
    const tallies = new Tallies(kernel);
    tallies.addParse(parse, symbols, positionShift);
    if (isFirstDraft) tallies.assumeCopies();
    describeSymbols(tallies, model, weights);
    // The word list never starts a word from nothing, but a spelled token does.
    for (let word = 0; word < vocabulary.count; word++)
      tallies.value(SPELLING_CODER, WORD_EDGE, vocabulary.text[vocabulary.starts[word]]);
    return tallies.counts.map((counts, coder) => designCoder(coder, counts));
  });

  return kernel.withScratch(() => {
    const { run } = kernel;
    const stream = kernel.reserveBytes(
      MAX_CODERS_BYTES + MAX_BYTES_PER_SYMBOL * symbols.count + MAX_BYTES_PER_VALUE * vocabulary.text.length,
    );
    run.openWriter(addressOf(stream));
    writeCoders(kernel, coders);
    const groups = kernel.copyIn(new Uint8Array(symbols.groups.view()));
    const draft = run.adoptCodes(addressOf(stream), run.closeWriter(), groups, kernel.copyIn(weights), symbols.count);

    run.openWriter(addressOf(stream));
    for (const count of [
      symbols.wordCount,
      symbols.count - symbols.wordCount,
      pool.length,
      positionShift,
      segmentShift,
    ])
      run.writeGamma(count);
    writeCoders(kernel, coders);
    const writer: Sink = {
      value: (coder, context, value) => run.writeValue(draft, coder, context, value),
      number: (coder, context, value) => run.writeNumber(draft, coder, context, value),
      symbol: (symbol) => run.writeSymbol(draft, symbol),
    };
    describeSymbols(writer, model, weights);
    return Buffer.from(stream.subarray(0, run.closeWriter()));
  });
}

function writeCoders(kernel: Kernel, coders: CoderTable[][]): void {
  for (const { contexts, weights } of coders.flat()) {
    kernel.run.writeGamma(contexts - 1);
    kernel.run.writeTable(kernel.stage(weights), weights.length);
  }
}

/** One Huffman code for each group. */
function symbolWeights(kernel: Kernel, { symbols, parse, leastUses }: Model): Uint8Array {
  const uses = kernel.intsAt(kernel.run.countUses(parse, symbols.count), symbols.count);
  for (let phrase = symbols.wordCount; phrase < symbols.count; phrase++) uses[symbols.rights.values[phrase]]++;
  for (let word = 0; word < symbols.wordCount; word++) uses[word] = Math.max(uses[word], leastUses[word]);
  const membersByGroup = Array.from({ length: CLASS_COUNT }, (): number[] => []);
  for (let symbol = 0; symbol < symbols.count; symbol++) membersByGroup[symbols.groups.values[symbol]].push(symbol);
  const weights = new Uint8Array(symbols.count);
  for (const members of membersByGroup) {
    const memberWeights = codeWeights(
      members.map((symbol) => uses[symbol]),
      MAX_CODE_BITS,
    );
    for (let index = 0; index < members.length; index++) weights[members[index]] = memberWeights[index];
  }
  return weights;
}

function describeSymbols(sink: Sink, model: Model, weights: Uint8Array): void {
  describeWords(sink, model, weights);
  describePhrases(sink, model.symbols, weights);
}

function describeClass(sink: Sink, coder: number, context: number, actual: number, inherited: number): void {
  sink.value(coder, context, actual === inherited ? INHERITED_CLASS : actual);
}

function describeWords(sink: Sink, { vocabulary, symbols }: Model, weights: Uint8Array): void {
  const { text, starts } = vocabulary;
  for (let word = 0, previousStart = 0, previousShared = 0; word < vocabulary.count; word++) {
    const start = starts[word];
    const end = starts[word + 1];
    let shared = 0;
    while (previousStart + shared < start && text[previousStart + shared] === text[start + shared]) shared++;
    sink.value(SHARED_CODER, previousShared, shared);
    sink.value(
      BRANCH_CODER,
      previousStart + shared < start ? text[previousStart + shared] : WORD_EDGE,
      text[start + shared],
    );
    for (let at = start + shared; at < end; at++)
      sink.value(SPELLING_CODER, text[at], at + 1 < end ? text[at + 1] : WORD_EDGE);
    sink.value(WEIGHT_CODER, word === 0 ? 0 : weights[word - 1], weights[word]);
    describeClass(sink, GROUP_CODER, weights[word], symbols.groups.values[word], text[start]);
    describeClass(sink, CONTEXT_CODER, weights[word], symbols.contexts.values[word], text[end - 1]);
    previousStart = start;
    previousShared = shared;
  }
}

function describePhrases(sink: Sink, symbols: Symbols, weights: Uint8Array): void {
  const [lefts, rights, groups, contexts] = [symbols.lefts, symbols.rights, symbols.groups, symbols.contexts].map(
    (list) => list.values,
  );
  for (let phrase = symbols.wordCount, previousLeft = 0, previousGap = 0; phrase < symbols.count; phrase++) {
    const left = lefts[phrase];
    const gap = (left - previousLeft + phrase) % phrase;
    sink.number(LEFT_CODER, previousGap === 0 ? 0 : 1, gap);
    sink.value(WEIGHT_CODER, WEIGHT_CONTEXTS + weights[left], weights[phrase]);
    describeClass(sink, GROUP_CODER, WEIGHT_CONTEXTS + weights[phrase], groups[phrase], groups[left]);
    previousLeft = left;
    previousGap = gap;
  }
  for (let phrase = symbols.wordCount; phrase < symbols.count; phrase++) {
    const right = rights[phrase];
    sink.value(STEP_CODER, rightPartContext(contexts[lefts[phrase]]), SYMBOL + groups[right]);
    sink.symbol?.(right);
    describeClass(sink, CONTEXT_CODER, WEIGHT_CONTEXTS + weights[phrase], contexts[phrase], contexts[right]);
  }
}
