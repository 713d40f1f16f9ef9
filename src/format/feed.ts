// Files are cut for learning just as they are for compressing.

import { WORD_BLOCK_BYTES } from "../codecs/word";
import { BlockCutter } from "./blocks";

export type Feed = (chunk: Uint8Array, isLast: boolean) => void;

/** Returns the function to give one file's chunks to. */
export function feedFor(builder: { add(block: Uint8Array): void }): Feed {
  const cutter = new BlockCutter(WORD_BLOCK_BYTES);
  return (chunk, isLast) => {
    for (const block of cutter.cut(chunk, isLast)) builder.add(block.bytes);
  };
}
