// Where a codec puts its result. One kernel serves all jobs, streams and plain calls of a thread, so
// a result is copied out of it, into memory that the caller owns, before any other code can run.

import { Buffer } from "../platform/buffer";

/** Gives a buffer of exactly this length, with any content. */
export type Room = (length: number) => Buffer;

export const freshRoom: Room = (length) => Buffer.allocUnsafe(length);

const LEAST_LENT_BYTES = 1 << 18;
const MOST_HEADROOM_BYTES = 1 << 22;
const MOST_OVERSIZE = 4;
/** Enough for the few that are in use at once, in a short and a long size. */
const MOST_SPARE_BUFFERS = 6;
/** Of them all, as a thread keeps its spare buffers for good. */
const MOST_SPARE_BYTES = 1 << 24;
const spareBuffers: Buffer[] = [];
/** A longer buffer is not left to the collector, which lets 64 MB of dead ones pile up on each thread. No block needs one. */
const MOST_COLLECTED_BYTES = 1 << 23;

type Transferable = ArrayBufferLike & { transfer?(length: number): ArrayBuffer };

/**
 * Without it a long buffer is made resizable, which is slow: V8 gives each `Buffer` over one a hidden class of its
 * own, and so never optimizes the code that they pass through.
 */
const CAN_TRANSFER = "transfer" in ArrayBuffer.prototype;

function allocate(length: number): Buffer {
  if (length <= MOST_COLLECTED_BYTES || CAN_TRANSFER) return Buffer.allocUnsafeSlow(length);
  return Buffer.from(new ArrayBuffer(length, { maxByteLength: length }), 0, length);
}

/** Frees a long buffer at once. Every view of it is then empty. */
function release({ buffer, length }: Buffer): void {
  if (isResizable(buffer)) buffer.resize(0);
  else if (length > MOST_COLLECTED_BYTES) (buffer as Transferable).transfer?.(0);
}

function isResizable(buffer: ArrayBufferLike): buffer is ArrayBuffer {
  return buffer instanceof ArrayBuffer && buffer.resizable;
}

/** For bytes that go to the caller's code, as web interfaces refuse a buffer that can be resized. */
export function inFixedBuffer(bytes: Uint8Array): Uint8Array {
  return isResizable(bytes.buffer) ? Buffer.from(bytes) : bytes;
}

function withHeadroom(length: number): number {
  return Math.max(LEAST_LENT_BYTES, length + Math.min(length, MOST_HEADROOM_BYTES));
}

/** A far longer one is left for the long result that may be next. */
function takeSpare(length: number): Buffer | undefined {
  const mostBytes = MOST_OVERSIZE * withHeadroom(length);
  const index = spareBuffers.findLastIndex((spare) => spare.length >= length && spare.length <= mostBytes);
  return index < 0 ? undefined : spareBuffers.splice(index, 1)[0];
}

/** The oldest make way. */
function keepAsSpare(buffer: Buffer): void {
  if (buffer.length > MOST_SPARE_BYTES) {
    release(buffer);
    return;
  }
  let spareBytes = spareBuffers.reduce((sum, { length }) => sum + length, buffer.length);
  while (spareBytes > MOST_SPARE_BYTES || spareBuffers.length === MOST_SPARE_BUFFERS) {
    const oldest = spareBuffers.shift() as Buffer;
    spareBytes -= oldest.length;
    release(oldest);
  }
  spareBuffers.push(buffer);
}

/** One buffer for block after block, as fresh pages cost more than a copy. Each result ends the one before. */
export class LentRoom {
  #buffer: Buffer | undefined;

  readonly take: Room = (length) => {
    if (this.#buffer === undefined || this.#buffer.length < length) {
      if (this.#buffer) release(this.#buffer);
      this.#buffer = takeSpare(length) ?? allocate(withHeadroom(length));
    }
    return this.#buffer.subarray(0, length);
  };

  /** Only when nothing holds a result any more. */
  giveBack(): void {
    const buffer = this.#buffer;
    this.#buffer = undefined;
    if (buffer) keepAsSpare(buffer);
  }
}

/** What `work` puts in the room lasts until it ends. */
export async function withRoom<Result>(work: (room: Room) => Promise<Result>): Promise<Result> {
  const room = new LentRoom();
  try {
    return await work(room.take);
  } finally {
    room.giveBack();
  }
}
