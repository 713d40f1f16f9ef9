// Cuts a large file where its bytes say so, and not at fixed distances. So after an insertion the cuts fall as they did
// before, and only the pieces around it are new.

import { WORD_BLOCK_BYTES } from "../../codecs/word";
import { ByteQueue } from "../../core/byte-queue";

const LEAST_PIECE_BYTES = 3 << 18;
/** A cut follows where this many top bits of the hash are zero: once in 512 KiB. */
const CUT_SHIFT = 32 - 19;
/** Each byte has left the hash after this many more. */
const WINDOW_BYTES = 32;
/** How far back from a cut to look for the end of a word. */
const CUT_REACH = 4096;

/** A number for each byte. Others would do as well, but no piece cut with them would match an older one. */
const GEAR = Int32Array.from({ length: 256 }, (_, byte) => {
  const spread = Math.imul(byte + 1, 0x9e3779b1);
  const mixed = Math.imul(spread ^ (spread >>> 15), 0x85ebca6b);
  return mixed ^ (mixed >>> 13);
});

/** There are more bytes than the longest piece has. */
function firstCutIn(bytes: Uint8Array): number {
  let end = LEAST_PIECE_BYTES - WINDOW_BYTES;
  let hash = 0;
  while (end < LEAST_PIECE_BYTES) hash = ((hash << 1) + GEAR[bytes[end++]]) | 0;
  while (end < WORD_BLOCK_BYTES && hash >>> CUT_SHIFT !== 0) hash = ((hash << 1) + GEAR[bytes[end++]]) | 0;
  // Half a word would count as a missing token.
  for (let earlier = end; earlier > end - CUT_REACH; earlier--)
    if (bytes[earlier] <= 0x20 && bytes[earlier - 1] > 0x20) return earlier;
  return end;
}

export class PieceCutter {
  readonly #queue = new ByteQueue();

  /** The pieces last until the next call. None is empty. */
  cut(chunk: Uint8Array, isLast: boolean): Uint8Array[] {
    const queue = this.#queue;
    const pieces: Uint8Array[] = [];
    queue.append(chunk, isLast);
    while (queue.bytes.length > WORD_BLOCK_BYTES) pieces.push(queue.take(firstCutIn(queue.bytes)));
    if (isLast && queue.bytes.length > 0) pieces.push(queue.take(queue.bytes.length));
    return pieces;
  }
}
