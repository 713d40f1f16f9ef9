// The bounds on phrases, which no input of a size fit for a test reaches through the trainer.

import { expect, test } from "vitest";
import { Kernel } from "../../src/core/kernel";
import { MAX_PHRASE_TOKENS, MAX_PHRASES, MAX_TOTAL_PHRASE_TOKENS } from "../../src/kernel/format";
import { learnPhrases } from "../../src/training/phrases";
import { Symbols } from "../../src/training/symbols";

/** Learns from documents that each count from word 0 up to `length`. */
function learnFromRuns(length, prepare = () => {}) {
  const starts = Int32Array.from({ length: length + 1 }, (_, word) => word);
  const symbols = new Symbols({ count: length, text: new Uint8Array(length), starts });
  prepare(symbols);
  const kernel = new Kernel();
  const { run } = kernel;
  const tokens = kernel.copyInts(starts);
  const parse = run.createParse(200 * (length + 1));
  for (let document = 0; document < 200; document++) {
    // With a cover of its own, no document is found to repeat another.
    kernel.withScratch(() => run.coverDocument(run.createCover(tokens, length, tokens), 0, length, parse));
  }
  Array.from(learnPhrases(kernel, symbols, parse, 40));
  return symbols;
}

test("phrases stop growing at the longest that the format allows", () => {
  const longest = Math.max(...learnFromRuns(1024).tokenCounts.view());
  expect(longest).toBeGreaterThan(MAX_PHRASE_TOKENS / 2);
  expect(longest).toBeLessThanOrEqual(MAX_PHRASE_TOKENS);
});

test("learning stops at the most phrases that the format allows", () => {
  const symbols = learnFromRuns(64, (nearlyFull) => {
    for (let phrase = 0; phrase < MAX_PHRASES - 3; phrase++) nearlyFull.addPhrase(0, 0);
  });
  expect(symbols.count - symbols.wordCount).toBe(MAX_PHRASES);
});

test("learning stops at the most tokens that all phrases may have", () => {
  const taken = MAX_TOTAL_PHRASE_TOKENS - 1000;
  const { phraseTokens } = learnFromRuns(1024, (nearlyFull) => Object.assign(nearlyFull, { phraseTokens: taken }));
  expect(phraseTokens).toBeGreaterThan(taken);
  expect(phraseTokens).toBeLessThanOrEqual(MAX_TOTAL_PHRASE_TOKENS);
});
