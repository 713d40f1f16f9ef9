// Where a codec puts its result. One kernel serves all jobs, streams and plain calls of a thread, so
// a result is copied out of it, into memory that the caller owns, before any other code can run.

import { Buffer } from "../platform/buffer";

/** Gives a buffer of exactly this length, with any content. */
export type Room = (length: number) => Buffer;

export const freshRoom: Room = (length) => Buffer.allocUnsafe(length);

const LEAST_LENT_BYTES = 1 << 18;
const MOST_HEADROOM_BYTES = 1 << 22;
/** More than this many are in use only while jobs run side by side. */
const MOST_SPARE_BUFFERS = 3;
/** A thread keeps its spare buffers for good. */
const MOST_SPARE_BYTES = 1 << 25;
const spareBuffers: Buffer[] = [];

/** One buffer for block after block, as fresh pages cost more than a copy. Each result ends the one before. */
export class LentRoom {
  #buffer = spareBuffers.pop();

  readonly take: Room = (length) => {
    if (this.#buffer === undefined || this.#buffer.length < length)
      this.#buffer = Buffer.allocUnsafeSlow(Math.max(LEAST_LENT_BYTES, length + Math.min(length, MOST_HEADROOM_BYTES)));
    return this.#buffer.subarray(0, length);
  };

  /** Only when nothing holds a result any more. */
  giveBack(): void {
    const buffer = this.#buffer;
    if (buffer && buffer.length <= MOST_SPARE_BYTES && spareBuffers.length < MOST_SPARE_BUFFERS)
      spareBuffers.push(buffer);
    this.#buffer = undefined;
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
