// Byte-aligned fields of the file formats: varints, and little-endian 32-bit numbers.

import { copyBytes } from "./buffers";
import { damaged } from "./errors";

const MAX_VARINT_BYTES = 8;

export function cutShort(): Error {
  return damaged("it ends too early");
}

export class ByteWriter {
  #buffer = Buffer.allocUnsafe(32);
  #length = 0;

  #reserve(count: number): number {
    const start = this.#length;
    this.#length += count;
    if (this.#length > this.#buffer.length) this.#buffer = Buffer.concat([this.#buffer], start + this.#length);
    return start;
  }

  byte(value: number): this {
    const at = this.#reserve(1);
    this.#buffer[at] = value;
    return this;
  }

  uint32(value: number): this {
    const at = this.#reserve(4);
    this.#buffer.writeUInt32LE(value, at);
    return this;
  }

  uint64(value: number): this {
    return this.uint32(value % 2 ** 32).uint32(Math.floor(value / 2 ** 32));
  }

  /** Seven bits a byte, lowest first; a set top bit means that more follow. */
  varint(value: number): this {
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.byte((rest % 0x80) | 0x80);
    return this.byte(rest);
  }

  bytes(values: Uint8Array): this {
    const at = this.#reserve(values.length);
    copyBytes(this.#buffer.subarray(at), values);
    return this;
  }

  finish(): Buffer {
    return this.#buffer.subarray(0, this.#length);
  }
}

export class ByteReader {
  readonly #bytes: Uint8Array;
  position: number;

  constructor(bytes: Uint8Array, position = 0) {
    this.#bytes = bytes;
    this.position = position;
  }

  get remaining(): number {
    return this.#bytes.length - this.position;
  }

  byte(): number {
    if (this.position >= this.#bytes.length) throw cutShort();
    return this.#bytes[this.position++];
  }

  uint32(): number {
    return (this.byte() | (this.byte() << 8) | (this.byte() << 16) | (this.byte() << 24)) >>> 0;
  }

  uint64(): number {
    return this.uint32() + this.uint32() * 2 ** 32;
  }

  varint(most: number = Number.MAX_SAFE_INTEGER): number {
    let value = 0;
    for (let index = 0, scale = 1; index < MAX_VARINT_BYTES; index++, scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (value > most || (byte === 0 && index > 0)) break;
      if (byte < 0x80) return value;
    }
    throw damaged("a size or count is out of range");
  }

  bytes(count: number): Uint8Array {
    if (count > this.remaining) throw cutShort();
    this.position += count;
    return this.#bytes.subarray(this.position - count, this.position);
  }
}
