// Shortens a text to FOLDED_BYTES that have the same CRC-32, with vector xors alone: several times as fast as the
// tables that zlib uses on most machines.
//
// The CRC's polynomial divides x^300 + x^155 + x^117 + x^89 + 1, and so its eighth power, which has the same exponents
// in bytes. Adding a multiple of that changes no CRC. So a byte can be cleared, if it is also added to the bytes that
// are 145, 183, 211 and 300 places later.

import { Bytes } from "../core/memory";
import { FOLDED_BYTES } from "../format";

/** V8 swaps in optimized code only between calls. */
const BYTES_PER_CALL: i32 = 1 << 14;

/**
 * Leaves bytes at the start of `work` whose CRC register, started at zero, ends as the text's does when started at
 * `register`. `length` is at least 3 * FOLDED_BYTES, and `work` has room for FOLDED_BYTES more than that.
 */
export function foldText(text: Bytes, length: i32, register: i32, work: Bytes): void {
  const clearedLength = length - FOLDED_BYTES;
  // By position: what a byte holds when its turn comes to be cleared. Outside the cleared ones, nothing is passed on.
  const cleared = work.from(FOLDED_BYTES);
  zeroFoldedBytes(work);
  const start = v128.xor(v128.load(text.addressOf(0)), i32x4.replace_lane(i32x4.splat(0), 0, register));
  v128.store(cleared.addressOf(0), start);
  for (let at = 16; at < clearedLength; at += BYTES_PER_CALL)
    addEarlier(text.from(at), cleared.from(at), cleared.from(at), min(BYTES_PER_CALL, clearedLength - at));
  zeroFoldedBytes(cleared.from(clearedLength));
  addEarlier(text.from(clearedLength), cleared.from(clearedLength), work, FOLDED_BYTES);
}

/** Gives each byte plus all that the cleared bytes before its place pass on to it. It writes whole vectors. */
function addEarlier(text: Bytes, cleared: Bytes, sums: Bytes, length: i32): void {
  for (let at = 0; at < length; at += 16) {
    const farthest = cleared.addressOf(at - 300);
    const far = v128.xor(v128.load(farthest), v128.load(farthest, 300 - 211));
    const near = v128.xor(v128.load(farthest, 300 - 183), v128.load(farthest, 300 - 145));
    v128.store(sums.addressOf(at), v128.xor(v128.xor(v128.load(text.addressOf(at)), far), near));
  }
}

function zeroFoldedBytes(bytes: Bytes): void {
  for (let at = 0; at < FOLDED_BYTES; at += 16) v128.store(bytes.addressOf(at), i32x4.splat(0));
}
