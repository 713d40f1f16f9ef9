import { Duplex, finished } from "node:stream";
import { cloneBytes } from "../core/buffers";
import { invalidArgument } from "../core/errors";
import { LentRoom } from "../core/room";
import type { Converter } from "../format/converter";

export interface CompressStream extends Duplex {
  /**
   * Ends the current block, so that all that was written before can be restored from the output so far.
   * It takes its turn among the writes, and calls back as they do. Each flush costs some compression.
   */
  flush(callback?: (error?: Error | null) => void): void;
}

/** Known by its identity. As a write, a flush keeps its place under `cork` and backpressure. */
const FLUSH_REQUEST = Buffer.alloc(0);

/**
 * Not a Transform, which cannot stop within a chunk: one small chunk may hold gigabytes of output,
 * and here each block waits until the reader wants it.
 * @internal
 */
export class ConverterStream extends Duplex {
  readonly #converter: Converter;
  readonly #room = new LentRoom();
  #pieces: Iterator<Uint8Array> | undefined;
  #isWanted = true;
  #onDrained: (error?: Error) => void = () => {};

  constructor(converter: Converter) {
    super();
    this.#converter = converter;
  }

  override _write(chunk: Buffer, _encoding: string, done: (error?: Error) => void): void {
    const { take } = this.#room;
    if (chunk === FLUSH_REQUEST) this.#giveOut(this.#converter.flush?.(take) ?? [], done);
    else this.#giveOut(this.#converter.push(chunk, false, take), done);
  }

  override _final(done: (error?: Error) => void): void {
    this.#giveOut(this.#converter.push(Buffer.alloc(0), true, this.#room.take), (error) => {
      this.#room.giveBack();
      if (!error) this.push(null);
      done(error);
    });
  }

  override _read(): void {
    this.#isWanted = true;
    this.#flow();
  }

  #giveOut(pieces: Iterable<Uint8Array>, done: (error?: Error) => void): void {
    this.#pieces = pieces[Symbol.iterator]();
    this.#onDrained = done;
    this.#flow();
  }

  #flow(): void {
    while (this.#isWanted && this.#pieces) {
      let next: IteratorResult<Uint8Array>;
      try {
        next = this.#pieces.next();
      } catch (error) {
        this.#finishChunk(error as Error);
        return;
      }
      if (next.done) {
        this.#finishChunk();
      } else if (next.value.length > 0) {
        // Cleared first, as `push` may itself call `_read`.
        this.#isWanted = false;
        if (this.push(cloneBytes(next.value))) this.#isWanted = true;
      }
    }
  }

  #finishChunk(error?: Error): void {
    this.#pieces = undefined;
    this.#onDrained(error);
  }
}

/** @internal */
export class EncoderStream extends ConverterStream implements CompressStream {
  flush(callback: (error?: Error | null) => void = () => {}): void {
    if (typeof callback !== "function") throw invalidArgument("flush takes only a callback");
    // The end flushes all, and a write after it would be an error.
    if (this.writableEnded) finished(this, { readable: false }, callback);
    else this.write(FLUSH_REQUEST, callback);
  }
}
