// The methods that need no codebook.

import { codeWeights } from "../core/huffman";
import { Kernel } from "../core/kernel";
import type { Room } from "../core/room";
import { MAX_BLOCK_BYTES, MAX_CODE_BITS } from "../kernel/format";
import { type Codec, codedOrStored, type Encoded } from "./codec";

let threadKernel: Kernel | undefined;

function standaloneKernel(): Kernel {
  threadKernel ??= new Kernel();
  return threadKernel;
}

/** Huffman over units of a fixed size; `huffman` is the case of one byte, which it need not state. */
export class UnitHuffmanCodec implements Codec {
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
    const kernel = standaloneKernel();
    const { run, output } = kernel;
    const input = kernel.stage(block);
    const count = run.countUnits(input, block.length, this.#unitBytes);
    kernel.longsAt(run.unitsAddress(), count).sort();
    const weights = codeWeights(kernel.intsAt(run.gatherUnitCounts(), count), MAX_CODE_BITS);
    kernel.bytesAt(run.unitWeightsAddress(), count).set(weights);
    return codedOrStored(block, kernel, run.encodeUnits(input, block.length, output, this.method === "block"), room);
  }

  decode(payload: Uint8Array, size: number, room: Room): Uint8Array {
    const kernel = standaloneKernel();
    const knownUnitBytes = this.method === "huffman" ? 1 : 0;
    kernel.run.decodeUnits(kernel.stage(payload), payload.length, kernel.output, size, knownUnitBytes);
    return kernel.takeOutput(size, room);
  }
}

export class LzwCodec implements Codec {
  readonly method = "lzw";
  readonly blockBytes: number;
  readonly #maxBits: number;

  constructor(maxBits: number) {
    this.#maxBits = maxBits;
    // A dictionary starts afresh in each block, so a block must be long enough to fill it.
    this.blockBytes = maxBits <= 18 ? 1 << 21 : MAX_BLOCK_BYTES;
  }

  encode(block: Uint8Array, room: Room): Encoded {
    const kernel = standaloneKernel();
    const length = kernel.run.encodeLzw(kernel.stage(block), block.length, kernel.output, this.#maxBits);
    return codedOrStored(block, kernel, length, room);
  }

  decode(payload: Uint8Array, size: number, room: Room): Uint8Array {
    const kernel = standaloneKernel();
    kernel.run.decodeLzw(kernel.stage(payload), payload.length, kernel.output, size);
    return kernel.takeOutput(size, room);
  }
}
