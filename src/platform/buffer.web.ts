// As much of Node's Buffer as the portable code uses; `tsconfig.web.json` checks that it is no more. The general
// replacements on npm decode and search text byte by byte in JavaScript, and those are our inner loops.

import type { PlainBytes } from "./plain-bytes";

const utf8Encoder = new TextEncoder();
const utf8Decoder = new TextDecoder("utf-8", { ignoreBOM: true });
/** What the web calls "latin1" is Windows-1252, so Latin-1 is widened and read as this. */
const utf16Decoder = new TextDecoder("utf-16le");

class Bytes extends Uint8Array<ArrayBufferLike> {
  declare subarray: (start?: number, end?: number) => Bytes;

  equals(other: Uint8Array): boolean {
    return this.length === other.length && this.#hasAt(0, other);
  }

  /** Returns how many bytes fitted. */
  copy(target: Uint8Array, targetStart = 0, start = 0, end: number = this.length): number {
    const count = Math.min(Math.min(end, this.length) - start, target.length - targetStart);
    if (count <= 0) return 0;
    target.set(new Uint8Array(this.buffer, this.byteOffset + start, count), targetStart);
    return count;
  }

  override includes(needle: number | Uint8Array): boolean {
    if (typeof needle === "number") return super.includes(needle);
    const last = needle.length - 1;
    if (last < 0) return true;
    // Horspool's search: the byte under the needle's end tells how far it can move on.
    const shifts = new Int32Array(256).fill(needle.length);
    for (let index = 0; index < last; index++) shifts[needle[index]] = last - index;
    const lastByte = needle[last];
    for (let end = last, { length } = this; end < length; end += shifts[this[end]]) {
      if (this[end] === lastByte && this.#hasAt(end - last, needle)) return true;
    }
    return false;
  }

  #hasAt(offset: number, bytes: Uint8Array): boolean {
    for (let index = 0; index < bytes.length; index++) if (this[offset + index] !== bytes[index]) return false;
    return true;
  }

  override toString(encoding: "utf8" | "latin1" = "utf8", start?: number, end?: number): string {
    const range = this.subarray(start, end);
    // A copy, as a decoder refuses memory that is shared or can be resized.
    return encoding === "latin1"
      ? utf16Decoder.decode(new Uint16Array(range))
      : utf8Decoder.decode(new Uint8Array(range));
  }

  readUIntLE(offset: number, count: number): number {
    let value = 0;
    for (let index = offset + count - 1; index >= offset; index--) value = 256 * value + this[index];
    return value;
  }

  readUInt32LE(offset: number): number {
    return this.readInt32LE(offset) >>> 0;
  }

  readInt32LE(offset: number): number {
    return this[offset] | (this[offset + 1] << 8) | (this[offset + 2] << 16) | (this[offset + 3] << 24);
  }

  writeInt32LE(value: number, offset: number): void {
    this.writeUInt32LE(value, offset);
  }

  writeUInt32LE(value: number, offset: number): void {
    for (let index = 0; index < 4; index++) this[offset + index] = value >>> (8 * index);
  }
}

declare global {
  type Buffer = Bytes;
}

/** The types of a subclass know only the constructor for a view. */
const AnyBytes = Bytes as unknown as new (lengthOrBytes: number | ArrayLike<number>) => Bytes;

function alloc(length: number): Bytes {
  return new AnyBytes(length);
}

function from(text: string, encoding?: "latin1"): Bytes;
function from(bytes: ArrayLike<number>): Bytes;
function from(memory: ArrayBufferLike, offset?: number, length?: number): Bytes;
function from(
  given: string | ArrayLike<number> | ArrayBufferLike,
  encodingOrOffset?: "latin1" | number,
  length?: number,
): Bytes {
  if (typeof given !== "string")
    return "length" in given ? new AnyBytes(given) : new Bytes(given, encodingOrOffset as number, length);
  if (encodingOrOffset !== "latin1") return new Bytes(utf8Encoder.encode(given).buffer);
  const bytes = alloc(given.length);
  for (let index = 0; index < given.length; index++) bytes[index] = given.charCodeAt(index);
  return bytes;
}

/** A given length may not be less than theirs. */
function concat(pieces: readonly Uint8Array[], length = pieces.reduce((sum, piece) => sum + piece.length, 0)): Bytes {
  const whole = alloc(length);
  let filled = 0;
  for (const piece of pieces) {
    whole.set(piece, filled);
    filled += piece.length;
  }
  return whole;
}

export const Buffer = {
  ...{ alloc, from, concat },
  allocUnsafe: alloc,
  allocUnsafeSlow: alloc,
  of: (...bytes: number[]): Bytes => new AnyBytes(bytes),
  isBuffer: (value: unknown): value is Bytes => value instanceof Bytes,
};

export function copyBytes(target: Bytes, source: Uint8Array): void {
  target.set(source);
}

/** Nothing is posted to threads here, and a page without special headers has no `SharedArrayBuffer`. */
export function inSharedMemory(bytes: Uint8Array): Uint8Array {
  return bytes;
}

export function forCaller({ buffer, byteOffset, length }: Bytes): PlainBytes {
  return new Uint8Array(buffer as ArrayBuffer, byteOffset, length);
}

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  return new Uint8Array(from(atob(text), "latin1"));
}
