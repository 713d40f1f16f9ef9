// Draws search patterns from a folder by a seeded rule, so that none is picked by hand.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { filesIn } from "./workspace.mjs";

const MOST_FILES = 5;
const IS_IN_WORD = Uint8Array.from({ length: 256 }, (_, byte) => byte >= 0x80 || /\w/.test(String.fromCharCode(byte)));

/** Calls back with each word whose rank, a seeded hash, is below the limit. */
function findWords(bytes, seed, rankLimit, onWord) {
  for (let start = 0, end = 0; start < bytes.length; start = ++end) {
    let hash = seed;
    for (; end < bytes.length && IS_IN_WORD[bytes[end]]; end++) hash = Math.imul(hash ^ bytes[end], 0x01000193);
    const rank = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >>> 2;
    if (end > start && rank < rankLimit) onWord(bytes.latin1Slice(start, end), rank);
  }
}

/**
 * Of the words of this shape that are in one to five files, those of the lowest rank: each is as likely as any other.
 * Only one word in `oneIn` is counted, as linux has millions.
 */
export function rareWords(folder, { shape, count, oneIn, seed = 1 }) {
  const words = new Map();
  for (const name of filesIn(folder)) {
    findWords(readFileSync(join(folder, name)), seed, 2 ** 30 / oneIn, (word, rank) => {
      if (!words.has(word)) words.set(word, { word, rank, files: new Set() });
      words.get(word).files.add(name);
    });
  }
  const rare = [...words.values()].filter(({ word, files }) => files.size <= MOST_FILES && shape.test(word));
  if (rare.length < count) throw new Error(`${folder} has only ${rare.length} rare words in the sample`);
  return rare
    .sort((first, second) => first.rank - second.rank)
    .slice(0, count)
    .map(({ word }) => word);
}
