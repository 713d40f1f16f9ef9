import type { KernelExports } from "../generated/kernel-exports";
import { Fault } from "../kernel/faults";
import { MAX_BLOCK_BYTES } from "../kernel/format";
import { type Address, addressOf } from "../platform/address";
import { Buffer } from "../platform/buffer";
import { collectKernelsIfDue, countUsedMemory } from "../platform/collection";
import type { SharedKernel } from "../platform/webassembly";
import { instantiateKernel, missingFeature } from "../platform/webassembly";
import { copyBytes } from "./buffers";
import { ArchiverError, damaged } from "./errors";
import type { Room } from "./room";

/**
 * Encoders notice only now and then that their output has outgrown the input. LZW looks the least often: once in
 * RATIO_CHECK_BYTES, 2^14 bytes of input, which give at most as many codes of 20 bits, or 40,960 bytes. The others
 * look after each step, and the longest, a spelled token, is 34 values of 24 bits. A store adds 8 bytes to either.
 */
const OVERRUN_BYTES = 1 << 16;
// Most of a memory is work areas for the longest block, whose pages stay untouched. These two estimate the rest.
/** The tables of fixed size that a coder fills, however short its block. */
const LEAST_USED_BYTES = 1 << 20;
/** The block in and out, and for each of its tokens an id, a hash, a step and entries in the match indexes. */
const USED_BYTES_PER_BLOCK_BYTE = 16;
// The layout of a word record; see src/kernel/codebook/word.ts.
const WORD_LENGTH_AT = 4;
const WORD_TEXT_AT = 6;

const FAULT_DETAILS: Record<Fault, string> = {
  [Fault.BadEnding]: "its bits do not end where they should",
  [Fault.BadCode]: "a Huffman code is invalid",
  [Fault.BadNumber]: "a number is out of range",
  [Fault.BadWord]: "a word is malformed",
  [Fault.BadPhrase]: "a phrase is malformed",
  [Fault.BadCopy]: "a copy reaches outside its source",
  [Fault.WrongSize]: "it does not decode to its stated size",
  [Fault.OverLimit]: "a count is over the format's limit",
};

function refuse(fault: Fault): never {
  throw damaged(FAULT_DETAILS[fault]);
}

function outOfMemory(): never {
  throw new ArchiverError("LIMIT_EXCEEDED", "ran out of memory; use fewer threads or less input at once");
}

function hashKey(): bigint {
  const half = (): bigint => BigInt(Math.floor(Math.random() * 2 ** 32));
  return (half() << 32n) | half() | 1n;
}

function instantiate(shared?: SharedKernel): ReturnType<typeof instantiateKernel> {
  try {
    return instantiateKernel({ refuse, outOfMemory, hashKey }, shared);
  } catch (cause) {
    if (cause instanceof RangeError) outOfMemory();
    const lacking = missingFeature();
    const reason = lacking
      ? `archiver needs ${lacking}, which this machine or runtime lacks; use a current Node or browser with its compiler on, and an x86 processor with SSE4.1 or an Arm with NEON`
      : "archiver's WebAssembly was refused; it needs shared memory, and a page's Content-Security-Policy must allow 'wasm-unsafe-eval'";
    throw new ArchiverError("UNSUPPORTED", reason, { cause });
  }
}

/** One thread's instance of the WebAssembly kernel, with its two block buffers. */
export class Kernel {
  readonly shared: SharedKernel;
  readonly run: KernelExports;
  /** Where `stage` puts a block. */
  readonly input: Address<"Bytes">;
  /** Where a call is to write a block, for `takeOutput`. */
  readonly output: Address<"Bytes">;
  #memoryView: Buffer;
  #longestBlock = 0;

  constructor(shared?: SharedKernel) {
    collectKernelsIfDue();
    countUsedMemory(LEAST_USED_BYTES);
    const instance = instantiate(shared);
    this.shared = instance.shared;
    this.run = instance.run;
    this.#memoryView = Buffer.from(instance.shared.memory.buffer);
    this.input = addressOf(this.allocateBytes(MAX_BLOCK_BYTES));
    this.output = addressOf(this.allocateBytes(MAX_BLOCK_BYTES + OVERRUN_BYTES));
  }

  /** Shared memory grows in place, so a view stays valid for good. */
  bytesAt(address: Address<"Bytes" | "Untyped">, length: number): Buffer {
    return this.#viewOf(address, length);
  }

  #viewOf(address: number, length: number): Buffer {
    if (address + length > this.#memoryView.length) this.#memoryView = Buffer.from(this.shared.memory.buffer);
    return this.#memoryView.subarray(address, address + length);
  }

  intsAt(address: Address<"Ints" | "Untyped">, count: number): Int32Array {
    return new Int32Array(this.shared.memory.buffer, address, count);
  }

  longsAt(address: Address<"Longs">, count: number): BigUint64Array {
    return new BigUint64Array(this.shared.memory.buffer, address, count);
  }

  /** The text of a word record. */
  wordAt(record: Address<"Word">): Buffer {
    const length = this.#viewOf(record, WORD_TEXT_AT)[WORD_LENGTH_AT];
    return this.#viewOf(record + WORD_TEXT_AT, length);
  }

  allocateBytes(length: number): Buffer {
    return this.bytesAt(this.run.allocate(length), length);
  }

  /** Not zeroed, so that the pages that are never used are never touched. */
  reserveBytes(length: number): Buffer {
    return this.bytesAt(this.run.reserve(length), length);
  }

  allocateInts(count: number): Int32Array {
    return this.intsAt(this.run.allocate(4 * count), count);
  }

  reserveInts(count: number): Int32Array {
    return this.intsAt(this.run.reserve(4 * count), count);
  }

  copyInts(ints: Int32Array): Address<"Ints"> {
    const copy = this.run.reserve(ints.byteLength);
    copyBytes(this.bytesAt(copy, ints.byteLength), new Uint8Array(ints.buffer, ints.byteOffset, ints.byteLength));
    return copy as number as Address<"Ints">;
  }

  copyIn(bytes: Uint8Array): Address<"Bytes"> {
    const copy = this.reserveBytes(bytes.length);
    copyBytes(copy, bytes);
    return addressOf(copy);
  }

  /** Puts one block into the input buffer. */
  stage(block: Uint8Array): Address<"Bytes"> {
    if (block.length > this.#longestBlock) {
      countUsedMemory(USED_BYTES_PER_BLOCK_BYTE * (block.length - this.#longestBlock));
      this.#longestBlock = block.length;
    }
    copyBytes(this.bytesAt(this.input, block.length), block);
    return this.input;
  }

  /** The only way out of the output buffer, which the next call of any job overwrites. */
  takeOutput(length: number, room: Room): Buffer {
    const taken = room(length);
    copyBytes(taken, this.bytesAt(this.output, length));
    return taken;
  }

  /** Runs `work`, and counts all that it allocates as in use, even if it throws. */
  countingMemory<Result>(work: () => Result): Result {
    const { memory } = this.shared;
    const sizeBefore = memory.buffer.byteLength;
    try {
      return work();
    } finally {
      countUsedMemory(memory.buffer.byteLength - sizeBefore);
    }
  }

  /** Runs `work`, then frees what it allocated. Not for a kernel that is shared with threads. */
  withScratch<Result>(work: () => Result): Result {
    const mark = this.run.allocationMark();
    try {
      return work();
    } finally {
      this.run.releaseTo(mark);
    }
  }
}
