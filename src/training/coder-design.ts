// Turns a coder's tallies into its tables: which contexts share one, and which values it lists.

import { codeWeights } from "../core/huffman";
import { alphabetOf, BLOCK_CODER_COUNT, bitLength, contextCountOf, MAX_CONTEXT_CODE_BITS } from "../kernel/format";

/** A little more than an entry takes, as fewer tables also decode faster. */
const ENTRY_BITS = 8;
const TABLE_BITS = 16;

export interface CoderTable {
  /** How many contexts in a row use it. */
  contexts: number;
  /** By value, with the escape last. */
  weights: Uint8Array;
}

/** `tallies` has a row of `alphabetOf(coder)` counts for each context. */
export function designCoder(coder: number, tallies: Int32Array): CoderTable[] {
  const alphabet = alphabetOf(coder);
  const runs: { contexts: number; counts: Int32Array; bits: number }[] = [];
  for (let context = 0; context < contextCountOf(coder); context++) {
    const counts = tallies.subarray(context * alphabet, (context + 1) * alphabet);
    const bits = estimateBits(counts);
    const last = runs.at(-1);
    if (last && bits === 0) {
      last.contexts++;
      continue;
    }
    const joined = last ? last.counts.map((count, value) => count + counts[value]) : counts;
    const joinedBits = estimateBits(joined);
    if (last && joinedBits <= last.bits + bits)
      Object.assign(last, { contexts: last.contexts + 1, counts: joined, bits: joinedBits });
    else runs.push({ contexts: 1, counts, bits });
  }
  return runs.map(({ contexts, counts }) => ({ contexts, weights: tableWeights(counts, coder < BLOCK_CODER_COUNT) }));
}

/** The size of a table and of what it codes. */
function estimateBits(counts: Int32Array): number {
  let total = 0;
  let bits = 0;
  for (let value = 0; value < counts.length; value++) {
    const count = counts[value];
    total += count;
    if (count > 0) bits += ENTRY_BITS - count * Math.log2(count);
  }
  return total === 0 ? 0 : TABLE_BITS + bits + total * Math.log2(total);
}

/** An open table must also code values that training never saw. */
function tableWeights(counts: Int32Array, isOpen: boolean): Uint8Array {
  const escapeValue = counts.length;
  const listed = new Int32Array(escapeValue + 1);
  listed.set(counts);
  const singles = counts.reduce((sum, count) => sum + (count === 1 ? 1 : 0), 0);
  // Values seen once share the escape if that is cheaper than an entry each.
  const escapesSingles = Math.log2(singles) + ENTRY_BITS + 1 >= bitLength(escapeValue - 1);
  for (let value = 0; value < escapeValue && escapesSingles; value++) if (listed[value] === 1) listed[value] = 0;
  listed[escapeValue] = Math.max(escapesSingles ? singles : 0, isOpen || listed.every((count) => count === 0) ? 1 : 0);
  return codeWeights(listed, MAX_CONTEXT_CODE_BITS);
}
