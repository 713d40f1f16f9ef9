// Brotli and raw deflate, as the runtime has them.

import { brotliCompressSync, brotliDecompressSync, constants, deflateRawSync, inflateRawSync } from "node:zlib";

/** What a decoder made of a payload: the bytes, and how much of the payload it used. */
export interface Inflated {
  bytes: Buffer;
  usedLength: number;
}

/** Throws if the stream is invalid, or gives more than one byte past `size`. */
export type Inflater = (payload: Uint8Array, size: number) => Inflated;

const MAX_CHUNK_BYTES = 1 << 23;

export function compressBrotli(data: Uint8Array, quality: number, windowBits: number): Buffer {
  return brotliCompressSync(data, {
    params: {
      [constants.BROTLI_PARAM_QUALITY]: quality,
      [constants.BROTLI_PARAM_LGWIN]: windowBits,
      [constants.BROTLI_PARAM_SIZE_HINT]: data.length,
    },
  });
}

export function compressDeflate(data: Uint8Array, level: number): Buffer {
  return deflateRawSync(data, { level });
}

function inflaterFor(decode: (payload: Uint8Array, options: object) => Buffer): Inflater {
  return (payload, size) => {
    const chunkSize = Math.min(size + constants.Z_MIN_CHUNK, MAX_CHUNK_BYTES);
    // With `info` the call also returns its engine, which Node's types do not say.
    const { buffer, engine } = decode(payload, { info: true, maxOutputLength: size + 1, chunkSize }) as unknown as {
      buffer: Buffer;
      engine: { bytesWritten: number };
    };
    return { bytes: buffer, usedLength: engine.bytesWritten };
  };
}

export const inflateBrotli: Inflater = inflaterFor(brotliDecompressSync);
export const inflateDeflate: Inflater = inflaterFor(inflateRawSync);
