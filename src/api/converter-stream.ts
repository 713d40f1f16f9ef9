import { Duplex } from "node:stream";
import { cloneBytes } from "../core/buffers";
import { LentRoom } from "../core/room";
import type { Converter } from "../format/converter";

/**
 * Not a Transform, which cannot stop within a chunk: one small chunk may hold gigabytes of output,
 * and here each block waits until the reader wants it.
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
    this.#convert(chunk, false, done);
  }

  override _final(done: (error?: Error) => void): void {
    this.#convert(Buffer.alloc(0), true, (error) => {
      this.#room.giveBack();
      if (!error) this.push(null);
      done(error);
    });
  }

  override _read(): void {
    this.#isWanted = true;
    this.#flow();
  }

  #convert(chunk: Buffer, isLast: boolean, done: (error?: Error) => void): void {
    this.#pieces = this.#converter.push(chunk, isLast, this.#room.take)[Symbol.iterator]();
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
