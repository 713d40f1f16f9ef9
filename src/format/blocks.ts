// Independent blocks: how input is cut into them, and how one is coded and checked.

import { restoreBranches } from "../codecs/branches";
import { type Codec, Form, type MissingTokens, type Summed } from "../codecs/codec";
import { brotliDecode, deflateDecode } from "../codecs/general";
import { ByteQueue } from "../core/byte-queue";
import { damaged } from "../core/errors";
import type { Room } from "../core/room";
import { crc32 } from "../platform/checksum";

/** How far back from a full block to look for white space to cut before. */
const CUT_REACH = 4096;

/** One block, plain or coded. It can be posted to a thread. */
export interface Block {
  bytes: Uint8Array;
  form: Form;
  /** The length of the plain bytes. */
  size: number;
  /** Zero until it is encoded. */
  checksum: number;
  index: number;
  isLast: boolean;
  missing?: MissingTokens;
}

/** Seeded with the index, so that a block is valid only in its own place. */
export function blockChecksum(plain: Uint8Array, index: number): number {
  // Node's crc32 ignores the seed for some empty arrays.
  return plain.length === 0 ? index : crc32(plain, index % 2 ** 32);
}

export function encodeBlock(codec: Codec, block: Block, room: Room): Block {
  const { bytes, size, index, isLast } = block;
  if (size === 0) return block;
  const { form, payload, missing } = codec.encode(bytes, room);
  return { bytes: payload, form, size, checksum: blockChecksum(bytes, index), index, isLast, missing };
}

export function decodePayload(codec: Codec, form: Form, payload: Uint8Array, size: number, room: Room): Uint8Array {
  if (form === Form.Coded) return codec.decode(payload, size, room);
  if (form === Form.Stored) return payload;
  if (form === Form.X86 || form === Form.Arm64) return restoreBranches(form, brotliDecode(payload, size));
  return (form === Form.Brotli ? brotliDecode : deflateDecode)(payload, size);
}

/** With the checksum that the bytes have as the block of this index. That of index 0 is their plain CRC-32. */
export function decodeSummed(
  codec: Codec,
  form: Form,
  payload: Uint8Array,
  size: number,
  room: Room,
  index = 0,
): Summed {
  if (form === Form.Coded && codec.decodeSummed) return codec.decodeSummed(payload, size, room, index % 2 ** 32);
  const plain = decodePayload(codec, form, payload, size, room);
  return { plain, checksum: blockChecksum(plain, index) };
}

export function decodeBlock(codec: Codec, { bytes, form, size, checksum, index, isLast }: Block, room: Room): Block {
  const { plain, checksum: found } = decodeSummed(codec, form, bytes, size, room, index);
  if (found !== checksum) throw damaged("its checksum does not match");
  return { bytes: plain, form, size, checksum, index, isLast };
}

/** Cuts input at places that do not depend on how it was chunked. Empty input is one empty block. */
export class BlockCutter {
  readonly #blockBytes: number;
  readonly #queue = new ByteQueue();
  #index = 0;

  constructor(blockBytes: number) {
    this.#blockBytes = blockBytes;
  }

  /** The blocks last until the next call. */
  cut(chunk: Uint8Array, isLast: boolean): Block[] {
    const queue = this.#queue;
    const blocks: Block[] = [];
    queue.append(chunk, isLast);
    while (queue.bytes.length > this.#blockBytes) blocks.push(this.#take(this.#cutPoint(), false));
    if (isLast) blocks.push(this.#take(queue.bytes.length, true));
    return blocks;
  }

  /** Ends a block early, if any input waits. Should no more come, the last block is empty. */
  cutWaiting(): Block | undefined {
    const { length } = this.#queue.bytes;
    return length === 0 ? undefined : this.#take(length, false);
  }

  /** Between tokens where possible: half a word would count as a missing token. */
  #cutPoint(): number {
    const { bytes } = this.#queue;
    for (let end = this.#blockBytes; end > this.#blockBytes - CUT_REACH; end--) {
      if (bytes[end] <= 0x20 && bytes[end - 1] > 0x20) return end;
    }
    return this.#blockBytes;
  }

  #take(size: number, isLast: boolean): Block {
    return { bytes: this.#queue.take(size), form: Form.Stored, size, checksum: 0, index: this.#index++, isLast };
  }
}
