// Finds the text that more than one document uses, for the pool.

import type { Kernel } from "../core/kernel";
import { type Address, addressOf } from "../platform/address";
import type { Vocabulary } from "./frequency-map";
import type { Documents } from "./sample";

/** Fills `parse` with the sample, less all that a quick search finds repeated. Returns a first pool, within `room`. */
export function findPassages(
  kernel: Kernel,
  { tokens, starts }: Documents,
  vocabulary: Vocabulary,
  parse: Address<"Parse">,
  room: Int32Array,
): Int32Array {
  kernel.withScratch(() => {
    const cover = kernel.run.createCover(addressOf(tokens), tokens.length, kernel.copyIn(bitsPerWord(vocabulary)));
    for (let document = 0; document + 1 < starts.length; document++)
      kernel.run.coverDocument(cover, starts[document], starts[document + 1], parse);
  });
  return keepCited(kernel, parse, tokens, 1, room);
}

/** Drops what a real parse cited only once: the one file that uses it may as well hold it. */
export function prunePool(kernel: Kernel, pool: Int32Array, parse: Address<"Parse">): Int32Array {
  return keepCited(kernel, parse, pool, 2, pool);
}

function bitsPerWord({ frequencies }: Vocabulary): Uint8Array {
  const total = frequencies.reduce((sum, frequency) => sum + frequency, 1);
  const bits = new Uint8Array(frequencies.length);
  for (let word = 0; word < bits.length; word++) bits[word] = Math.round(Math.log2(total / (frequencies[word] || 1)));
  return bits;
}

function keepCited(
  kernel: Kernel,
  parse: Address<"Parse">,
  text: Int32Array,
  minCitations: number,
  room: Int32Array,
): Int32Array {
  const length = kernel.withScratch(() =>
    kernel.run.keepCited(parse, addressOf(text), text.length, minCitations, addressOf(room), room.length),
  );
  return room.subarray(0, length);
}
