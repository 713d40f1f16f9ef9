import { Buffer } from "../../platform/buffer";
import { damagedTar } from "./blocks";

/** The next bytes, which last until the next call; undefined at the end. */
export type NextChunk = () => Promise<Uint8Array | undefined>;

/** A stream, taken in the sizes that a tar calls for. */
export class TarInput {
  readonly #next: NextChunk;
  #waiting: Uint8Array = new Uint8Array(0);
  #hasEnded = false;

  constructor(next: NextChunk) {
    this.#next = next;
  }

  /** Fewer only at the end of the stream. */
  async takeUpTo(count: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafe(count);
    let filled = 0;
    await this.#pour(count, (piece) => {
      bytes.set(piece, filled);
      filled += piece.length;
    });
    return bytes.subarray(0, filled);
  }

  async take(count: number): Promise<Buffer> {
    const bytes = await this.takeUpTo(count);
    if (bytes.length < count) throw damagedTar("it is cut short");
    return bytes;
  }

  /** Without a sink, they are passed over. */
  async copy(count: number, sink: (piece: Uint8Array) => void = () => {}): Promise<void> {
    if ((await this.#pour(count, sink)) > 0) throw damagedTar("it is cut short");
  }

  /** Reads to the end, so that the writer meets no closed pipe. Returns whether all was zeros. */
  async drain(): Promise<boolean> {
    let isBlank = true;
    await this.#pour(Number.POSITIVE_INFINITY, (piece) => {
      isBlank &&= piece.every((byte) => byte === 0);
    });
    return isBlank;
  }

  /** Returns how many were missing. */
  async #pour(count: number, sink: (piece: Uint8Array) => void): Promise<number> {
    let missing = count;
    while (missing > 0 && !this.#hasEnded) {
      const chunk = this.#waiting.length > 0 ? this.#waiting : await this.#next();
      this.#hasEnded = chunk === undefined;
      if (chunk === undefined) break;
      const length = Math.min(missing, chunk.length);
      sink(chunk.subarray(0, length));
      this.#waiting = chunk.subarray(length);
      missing -= length;
    }
    return missing;
  }
}
