import type { Codec, MissingTokens } from "../codecs/codec";
import type { Block } from "./blocks";

/** Turns one stream of bytes into another, chunk by chunk. */
export interface Converter {
  /** Each piece of output lasts until the next is taken. */
  push(chunk: Uint8Array, isLast: boolean): Iterable<Uint8Array>;
  /** For an encoder: the tokens so far that its codebook lacks. */
  readonly missing?: MissingTokens;
}

/** A converter in three stages, of which the middle one can run on any thread, in any order. */
export abstract class BlockConverter implements Converter {
  /** Set by the time that `split` has given a block. */
  abstract readonly codec: Codec;
  abstract readonly direction: "encode" | "decode";
  abstract split(chunk: Uint8Array, isLast: boolean): Block[];
  abstract code(block: Block): Block;
  abstract join(block: Block): Uint8Array[];

  *push(chunk: Uint8Array, isLast: boolean): Generator<Uint8Array> {
    for (const block of this.split(chunk, isLast)) yield* this.join(this.code(block));
  }
}

/** Converts input that is all at hand. */
export function convertWhole(converter: Converter, input: Uint8Array): Buffer {
  const pieces: Buffer[] = [];
  for (const piece of converter.push(input, true)) pieces.push(Buffer.from(piece));
  return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
}
