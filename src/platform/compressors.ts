// Brotli and raw deflate, as the runtime has them.

import { brotliCompressSync, brotliDecompressSync, constants, deflateRawSync, inflateRawSync } from "node:zlib";
import type { Inflater } from "./inflater";

const MAX_CHUNK_BYTES = 1 << 23;

/** Undefined where the runtime has no encoder. */
export const compressBrotli: ((data: Uint8Array, quality: number, windowBits: number) => Buffer) | undefined = (
  data,
  quality,
  windowBits,
) =>
  brotliCompressSync(data, {
    params: {
      [constants.BROTLI_PARAM_QUALITY]: quality,
      [constants.BROTLI_PARAM_LGWIN]: windowBits,
      [constants.BROTLI_PARAM_SIZE_HINT]: data.length,
    },
  });

/** To be awaited before `inflateBrotli`, by code that also runs where the decoder comes on demand. */
export function loadBrotli(): Promise<void> | undefined {
  return undefined;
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
