// How a delta is found and coded, be it of a file or of a piece.

import { encodeBinary, isBinaryBlock } from "../../codecs/binary";
import type { BlockEncoder, Codec } from "../../codecs/codec";
import type { Delta } from "../../codecs/delta";

/** A file's start tells whether it is text. */
const JUDGED_BYTES = 1 << 16;
/** Loading a part to encode with takes about a tenth of a second, and would save a few hundred bytes of this. */
const LEAST_BYTES_WORTH_A_PART = 1024;

export function looksLikeText(bytes: Uint8Array): boolean {
  return !isBinaryBlock(bytes.subarray(0, JUDGED_BYTES));
}

/** A base that `isOld` is in an earlier snapshot, so its part may be needed for this delta alone. */
export function coderForDelta(codec: Codec, { newBytes }: Delta, isOld: boolean): BlockEncoder {
  if (!isOld || newBytes.length >= LEAST_BYTES_WORTH_A_PART) return codec;
  return { blockBytes: codec.blockBytes, encode: (block) => encodeBinary(block, "usual", codec.version) };
}
