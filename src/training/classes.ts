// Clusters the symbols twice: into contexts, by what follows them, and into groups, by what precedes them.

import type { Kernel } from "../core/kernel";
import type { Model } from "./tables-writer";

/** Yields before each round. */
export function* clusterSymbols(
  kernel: Kernel,
  { vocabulary, symbols, parse }: Model,
  rounds: number,
): Generator<void> {
  const { run } = kernel;
  const { text, starts } = vocabulary;
  const { count, wordCount } = symbols;
  const mark = run.allocationMark();
  const [lefts, rights] = symbols.copyParts(kernel);
  const neighbours = run.listNeighbours(parse, lefts, rights, wordCount, count);
  // A word has no parts, so its places there can hold the classes that it inherits.
  const [firstBytes, lastBytes] = [lefts, rights].map((address) => kernel.intsAt(address, wordCount));
  for (let word = 0; word < wordCount; word++) {
    firstBytes[word] = text[starts[word]];
    lastBytes[word] = text[starts[word + 1] - 1];
  }
  const groups = kernel.copyInts(symbols.groups.view());
  const contexts = kernel.copyInts(symbols.contexts.view());
  for (let round = 1; round <= rounds; round++) {
    yield;
    const opens = round < rounds;
    kernel.withScratch(() => run.reassignClasses(neighbours, true, contexts, groups, rights, wordCount, count, opens));
    kernel.withScratch(() => run.reassignClasses(neighbours, false, groups, contexts, lefts, wordCount, count, opens));
  }
  symbols.groups.values.set(kernel.intsAt(groups, count));
  symbols.contexts.values.set(kernel.intsAt(contexts, count));
  run.releaseTo(mark);
}
