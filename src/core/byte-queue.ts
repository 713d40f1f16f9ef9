import { Buffer } from "../platform/buffer";

const EMPTY: Uint8Array = new Uint8Array(0);

/** Input that arrives in chunks and is used in other sizes. A lone last chunk is never copied. */
export class ByteQueue {
  #storage = EMPTY;
  /** What is waiting. Views of it last until the next `append`. */
  bytes = EMPTY;

  /** Unless it is the last, the caller may reuse `chunk` afterwards. */
  append(chunk: Uint8Array, isLast: boolean): void {
    const waiting = this.bytes;
    if (isLast && waiting.length === 0) {
      this.bytes = chunk;
      return;
    }
    const length = waiting.length + chunk.length;
    if (length > this.#storage.length) {
      this.#storage = Buffer.allocUnsafeSlow(4 * length);
      this.#storage.set(waiting);
    } else if (waiting.byteOffset > 0) {
      this.#storage.copyWithin(0, waiting.byteOffset, waiting.byteOffset + waiting.length);
    }
    this.#storage.set(chunk, waiting.length);
    this.bytes = this.#storage.subarray(0, length);
  }

  take(count: number): Uint8Array {
    const taken = this.bytes.subarray(0, count);
    this.bytes = this.bytes.subarray(count);
    return taken;
  }
}
