import type { Codec, MissingTokens } from "../codecs/codec";
import { joined } from "../core/buffers";
import { LentRoom, type Room } from "../core/room";
import { Buffer } from "../platform/buffer";
import type { Block } from "./blocks";

/** Turns one stream of bytes into another, chunk by chunk. */
export interface Converter {
  /** Each piece of output lasts until the next is taken, whatever other converters do meanwhile. */
  push(chunk: Uint8Array, isLast: boolean, room: Room): Iterable<Uint8Array>;
  /** For an encoder: output that lets a decoder give all the input so far. Not after the last chunk. */
  flush?(room: Room): Iterable<Uint8Array>;
  /** For an encoder: the tokens so far that its codebook lacks. */
  readonly missing?: MissingTokens;
}

/** A converter in three stages, of which the middle one can run on any thread, in any order. */
export abstract class BlockConverter implements Converter {
  /** Set by the time that `split` has given a block. */
  abstract readonly codec: Codec;
  abstract readonly direction: "encode" | "decode";
  abstract split(chunk: Uint8Array, isLast: boolean): Block[];
  abstract code(block: Block, room: Room): Block;
  abstract join(block: Block): Uint8Array[];

  *push(chunk: Uint8Array, isLast: boolean, room: Room): Generator<Uint8Array> {
    for (const block of this.split(chunk, isLast)) yield* this.join(this.code(block, room));
  }
}

/** The stage that threads share. */
export type BlockCoder = Pick<BlockConverter, "codec" | "direction" | "code">;

/** Converts input that is all at hand. */
export function convertWhole(converter: Converter, input: Uint8Array): Buffer {
  const pieces: Buffer[] = [];
  const room = new LentRoom();
  for (const piece of converter.push(input, true, room.take)) pieces.push(Buffer.from(piece));
  room.giveBack();
  return joined(pieces);
}
