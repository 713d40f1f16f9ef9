import { Duplex } from "node:stream";
import { cloneBytes } from "../core/buffers";
import type { Converter } from "../format/converter";

/**
 * Not a Transform, which cannot stop within a chunk: one small chunk may hold gigabytes of output,
 * and here each block waits until the reader wants it.
 */
export class ConverterStream extends Duplex {
  readonly #converter: Converter;
  #pieces: Iterator<Uint8Array> | undefined;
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
      if (!error) this.push(null);
      done(error);
    });
  }

  override _read(): void {
    try {
      for (let next = this.#pieces?.next(); next; next = this.#pieces?.next()) {
        if (next.done) this.#finishChunk();
        if (next.done || (next.value.length > 0 && !this.push(cloneBytes(next.value)))) return;
      }
    } catch (error) {
      this.#finishChunk(error as Error);
    }
  }

  #convert(chunk: Buffer, isLast: boolean, done: (error?: Error) => void): void {
    this.#pieces = this.#converter.push(chunk, isLast)[Symbol.iterator]();
    this.#onDrained = done;
    if (this.readableLength < this.readableHighWaterMark) this._read();
  }

  #finishChunk(error?: Error): void {
    this.#pieces = undefined;
    this.#onDrained(error);
  }
}
