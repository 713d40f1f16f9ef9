// The methods that need no codebook.

import { codeWeights } from "../core/huffman";
import { Kernel } from "../core/kernel";
import type { Room } from "../core/room";
import { MAX_BLOCK_BYTES, MAX_CODE_BITS } from "../kernel/format";
import type { Address } from "../platform/address";
import { type Codec, codedOrStored, type Encoded } from "./codec";

/** A kernel and its coders, each made on first use. A coder keeps nothing from one block to the next. */
interface Coders {
  kernel: Kernel;
  unitEncoder?: Address<"UnitEncoder">;
  unitDecoder?: Address<"UnitDecoder">;
  lzwEncoder?: Address<"LzwEncoder">;
  lzwDecoder?: Address<"LzwDecoder">;
  gear?: Address<"Ints">;
}

let codersOfThread: Coders | undefined;

export function threadCoders(): Coders {
  codersOfThread ??= { kernel: new Kernel() };
  return codersOfThread;
}

/** Huffman over units of a fixed size; `huffman` is the case of one byte, which it need not state. */
export class UnitHuffmanCodec implements Codec {
  readonly version = 1;
  readonly method: "huffman" | "block";
  readonly blockBytes: number;
  readonly #unitBytes: number;

  constructor(method: "huffman" | "block", unitBytes: number) {
    this.method = method;
    this.#unitBytes = unitBytes;
    // Each block carries a table, and only those of long units are large.
    this.blockBytes = unitBytes <= 2 ? 1 << 20 : MAX_BLOCK_BYTES;
  }

  encode(block: Uint8Array, room: Room): Encoded {
    const coders = threadCoders();
    const { kernel } = coders;
    coders.unitEncoder ??= kernel.run.createUnitEncoder();
    const encoder = coders.unitEncoder;
    const { run, output } = kernel;
    const input = kernel.stage(block);
    const count = run.countUnits(encoder, input, block.length, this.#unitBytes);
    kernel.longsAt(run.unitsAddress(encoder), count).sort();
    const weights = codeWeights(kernel.intsAt(run.gatherUnitCounts(encoder), count), MAX_CODE_BITS);
    kernel.bytesAt(run.unitWeightsAddress(encoder), count).set(weights);
    return codedOrStored(
      block,
      kernel,
      run.encodeUnits(encoder, input, block.length, output, this.method === "block"),
      room,
    );
  }

  decode(payload: Uint8Array, size: number, room: Room): Uint8Array {
    const coders = threadCoders();
    const { kernel } = coders;
    coders.unitDecoder ??= kernel.run.createUnitDecoder();
    const knownUnitBytes = this.method === "huffman" ? 1 : 0;
    kernel.run.decodeUnits(
      coders.unitDecoder,
      kernel.stage(payload),
      payload.length,
      kernel.output,
      size,
      knownUnitBytes,
    );
    return kernel.takeOutput(size, room);
  }
}

export class LzwCodec implements Codec {
  readonly version = 1;
  readonly method = "lzw";
  readonly blockBytes: number;
  readonly #maxBits: number;

  constructor(maxBits: number) {
    this.#maxBits = maxBits;
    // A dictionary starts afresh in each block, so a block must be long enough to fill it.
    this.blockBytes = maxBits <= 18 ? 1 << 21 : MAX_BLOCK_BYTES;
  }

  encode(block: Uint8Array, room: Room): Encoded {
    const coders = threadCoders();
    const { kernel } = coders;
    coders.lzwEncoder ??= kernel.run.createLzwEncoder();
    const length = kernel.run.encodeLzw(
      coders.lzwEncoder,
      kernel.stage(block),
      block.length,
      kernel.output,
      this.#maxBits,
    );
    return codedOrStored(block, kernel, length, room);
  }

  decode(payload: Uint8Array, size: number, room: Room): Uint8Array {
    const coders = threadCoders();
    const { kernel } = coders;
    coders.lzwDecoder ??= kernel.run.createLzwDecoder();
    kernel.run.decodeLzw(coders.lzwDecoder, kernel.stage(payload), payload.length, kernel.output, size);
    return kernel.takeOutput(size, room);
  }
}
