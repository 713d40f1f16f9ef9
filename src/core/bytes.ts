// Byte-aligned fields of the file formats: varints, and little-endian 32-bit numbers.

import { Buffer } from "../platform/buffer";
import { copyBytes } from "./buffers";
import { damaged } from "./errors";

const MAX_VARINT_BYTES = 8;

export function cutShort(): Error {
  return damaged("it ends too early");
}

function outOfRange(): Error {
  return damaged("a size or count is out of range");
}

function padded(): Error {
  return damaged("a number ends in a needless zero");
}

/** Reads bytes that are nothing but varints, at most `mostValues`. On a long list it is far quicker than a ByteReader. */
export function readVarints(
  bytes: Uint8Array,
  mostValues: number,
  most: number = Number.MAX_SAFE_INTEGER,
): Float64Array {
  const { length } = bytes;
  const values = new Float64Array(Math.min(length, mostValues));
  let count = 0;
  let value = 0;
  let scale = 1;
  for (let index = 0; index < length; index++) {
    const byte = bytes[index];
    value += (byte & 0x7f) * scale;
    if (byte >= 0x80) {
      scale *= 0x80;
      continue;
    }
    if (!(value <= most)) throw outOfRange();
    if (byte === 0 && scale > 1) throw padded();
    values[count++] = value;
    value = 0;
    scale = 1;
  }
  if (scale > 1) throw damaged("a list ends within a number");
  if (count > mostValues) throw damaged("a list has too many numbers");
  return values.subarray(0, count);
}

/** 0, -1, 1, -2 ... as 0, 1, 2, 3 ..., for numbers of any safe size. */
export function foldSigned(value: number): number {
  return value < 0 ? -2 * value - 1 : 2 * value;
}

export function unfoldSigned(folded: number): number {
  return folded % 2 ? -(folded + 1) / 2 : folded / 2;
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
    // Most have one byte. This part is short enough to be inlined.
    const first = this.byte();
    return first < 0x80 && first <= most ? first : this.#longVarint(most);
  }

  #longVarint(most: number): number {
    this.position--;
    let value = 0;
    for (let index = 0, scale = 1; index < MAX_VARINT_BYTES; index++, scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (value > most) throw outOfRange();
      if (byte === 0 && index > 0) throw padded();
      if (byte < 0x80) return value;
    }
    throw damaged("a number has too many bytes");
  }

  /** Returns where the skipped bytes start. */
  skip(count: number): number {
    if (count > this.remaining) throw cutShort();
    this.position += count;
    return this.position - count;
  }

  bytes(count: number): Uint8Array {
    return this.#bytes.subarray(this.skip(count), this.position);
  }
}
