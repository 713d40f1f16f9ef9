// Learns phrases by merging neighbouring symbols, and drops those that do not pay for themselves.

import type { Kernel } from "../core/kernel";
import { MAX_PHRASE_TOKENS, MAX_PHRASES, MAX_TOTAL_PHRASE_TOKENS } from "../kernel/format";
import type { Address } from "../platform/address";
import type { Symbols } from "./symbols";

const STEPS_PER_FIRST_GAIN_BIT = 200;
const STRICT_ROUNDS_SHARE = 0.7;

/**
 * Merges in rounds, and yields before each. The gain that a pair must show falls from round to round,
 * so that the strongest pairs get first pick of the text.
 */
export function* learnPhrases(
  kernel: Kernel,
  symbols: Symbols,
  parse: Address<"Parse">,
  rounds: number,
): Generator<void> {
  for (let round = 0; round < rounds; round++) {
    yield;
    const strictness = Math.max(0, 1 - round / (STRICT_ROUNDS_SHARE * rounds));
    const minGain = Math.floor((kernel.run.stepCountOf(parse) / STEPS_PER_FIRST_GAIN_BIT) ** strictness - 1);
    const firstNew = symbols.count;
    kernel.withScratch(() => addBestPairs(kernel, symbols, parse, minGain));
    if (symbols.count === firstNew) continue;
    kernel.withScratch(() => kernel.run.replacePairs(parse, ...symbols.copyParts(kernel), firstNew, symbols.count));
  }
}

function addBestPairs(kernel: Kernel, symbols: Symbols, parse: Address<"Parse">, minGain: number): void {
  const found = kernel.run.findPairs(parse, symbols.count, kernel.copyInts(symbols.tokenCounts.view()), minGain);
  const [count] = kernel.intsAt(found, 1);
  const pairs = kernel.intsAt(found, 1 + 3 * count).subarray(1);
  // A pair's number lies below its gain, so that a plain sort of numbers does.
  const bestFirst = new Float64Array(count);
  for (let pair = 0; pair < count; pair++) bestFirst[pair] = (2 ** 30 - pairs[3 * pair + 2]) * count + pair;
  const room = Math.min(
    Math.floor((MAX_TOTAL_PHRASE_TOKENS - symbols.phraseTokens) / MAX_PHRASE_TOKENS),
    MAX_PHRASES - (symbols.count - symbols.wordCount),
  );
  for (const key of bestFirst.sort().subarray(0, room)) {
    const pair = key % count;
    symbols.addPhrase(pairs[3 * pair], pairs[3 * pair + 1]);
  }
}

/** Takes the losing phrases apart in the parse, and puts the others in file order. */
export function prunePhrases(kernel: Kernel, symbols: Symbols, parse: Address<"Parse">): void {
  kernel.withScratch(() => {
    const { count, wordCount } = symbols;
    const parts = symbols.copyParts(kernel);
    const isLive = kernel.intsAt(kernel.run.findLivePhrases(parse, ...parts, wordCount, count), count);
    kernel.run.renameSymbols(parse, ...parts, kernel.copyInts(symbols.keepPhrases(isLive)), count);
  });
}
