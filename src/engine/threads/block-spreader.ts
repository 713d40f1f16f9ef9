import type { CodecName } from "../../codecs/codec";
import { copyBytes } from "../../core/buffers";
import type { Room } from "../../core/room";
import type { Block } from "../../format/blocks";
import type { BlockCoder } from "../../format/converter";
import { MAX_BLOCK_BYTES } from "../../kernel/format";
import type { WorkerThread } from "../../threads/pool";

/** One to work on and one waiting, so that a worker never idles while the main thread codes. */
const BLOCKS_PER_WORKER = 2;

/** Each holds a block, and then its result. Shared memory is slow to be collected, so the slots are used again by later files. */
export type SpareSlots = Buffer[];

/** Both lie in shared memory. The block is left as it is, for the main thread to code if the worker dies. */
export interface BlockRequest {
  block: Block;
  resultRoom: Uint8Array;
  direction: BlockCoder["direction"];
  codec: CodecName;
}

interface InFlight {
  slot: Buffer;
  /** What went into the slot. */
  block: Block;
  /** Undefined if the worker could not code it. */
  result: Promise<Block | undefined>;
  isDone: boolean;
}

/** Gives each block to a worker that has room for it, or else codes it here, and gives them back in order. */
export class BlockSpreader {
  readonly #workers: readonly WorkerThread[];
  readonly #spareSlots: SpareSlots;
  readonly #converter: BlockCoder;
  readonly #room: Room;
  readonly #emit: (block: Block) => Promise<void>;
  readonly #inFlight: InFlight[] = [];

  constructor(
    workers: readonly WorkerThread[],
    spareSlots: SpareSlots,
    converter: BlockCoder,
    room: Room,
    emit: (block: Block) => Promise<void>,
  ) {
    this.#workers = workers;
    this.#spareSlots = spareSlots;
    this.#converter = converter;
    this.#room = room;
    this.#emit = emit;
  }

  async submit(block: Block): Promise<void> {
    const inFlight = this.#inFlight;
    await new Promise((resolve) => setImmediate(resolve));
    while (inFlight[0]?.isDone || inFlight.length > (BLOCKS_PER_WORKER + 1) * this.#workers.length)
      await this.#emitOldest();
    const worker = this.#workers.find(({ isReady, callsInHand }) => isReady && callsInHand < BLOCKS_PER_WORKER);
    if (worker && !block.isLast) {
      this.#delegate(worker, block);
    } else if (inFlight.length === 0) {
      await this.#emit(this.#converter.code(block, this.#room));
    } else {
      const { slot, parked } = this.#park(this.#converter.code(block, this.#room));
      inFlight.push({ slot, block: parked, result: Promise.resolve(parked), isDone: true });
    }
  }

  async drain(): Promise<void> {
    while (this.#inFlight.length > 0) await this.#emitOldest();
  }

  /** Waits for the threads to let go, whatever became of the blocks. */
  async close(): Promise<void> {
    await Promise.allSettled(this.#inFlight.map(({ result }) => result));
    for (const { slot } of this.#inFlight.splice(0)) this.#spareSlots.push(slot);
  }

  #park(block: Block): { slot: Buffer; parked: Block } {
    const slot = this.#spareSlots.pop() ?? Buffer.from(new SharedArrayBuffer(2 * MAX_BLOCK_BYTES));
    copyBytes(slot, block.bytes);
    return { slot, parked: { ...block, bytes: slot.subarray(0, block.bytes.length) } };
  }

  #delegate(worker: WorkerThread, block: Block): void {
    const converter = this.#converter;
    const { slot, parked } = this.#park(block);
    const { method, codebookId, part } = converter.codec;
    const { direction } = converter;
    const entry: InFlight = {
      slot,
      isDone: false,
      block: parked,
      result: worker.call<Block>("block", {
        block: parked,
        resultRoom: slot.subarray(MAX_BLOCK_BYTES),
        direction,
        codec: { method, codebookId, part },
      } satisfies BlockRequest),
    };
    void entry.result.then(() => {
      entry.isDone = true;
    });
    this.#inFlight.push(entry);
  }

  async #emitOldest(): Promise<void> {
    const { slot, block, result } = this.#inFlight[0];
    await this.#emit((await result) ?? this.#converter.code(block, this.#room));
    this.#inFlight.shift();
    this.#spareSlots.push(slot);
  }
}
