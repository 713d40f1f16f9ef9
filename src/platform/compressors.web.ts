// Without Node there is no Brotli encoder, which would be larger than all the rest, and the decoder comes on demand.

import { type DeflateOptions, deflateSync, inflateSync } from "fflate";
import { Buffer } from "./buffer";
import type { Inflater } from "./inflater";

export const compressBrotli: ((data: Uint8Array, quality: number, windowBits: number) => Buffer) | undefined =
  undefined;

function viewOf({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

export function compressDeflate(data: Uint8Array, level: number): Buffer {
  return viewOf(deflateSync(data, { level: level as DeflateOptions["level"] }));
}

let decodeBrotli: Inflater | undefined;

export function loadBrotli(): Promise<void> | undefined {
  if (decodeBrotli) return undefined;
  return import("./brotli-decoder.web").then(async ({ startDecoder }) => {
    const decode = await startDecoder();
    decodeBrotli = (payload, size) => {
      const { bytes, usedLength } = decode(payload, size + 1);
      return { bytes: viewOf(bytes), usedLength };
    };
  });
}

/** Only after `loadBrotli`. */
export const inflateBrotli: Inflater = (payload, size) => (decodeBrotli as Inflater)(payload, size);

/** This decoder does not tell where it stopped. Bytes after the stream change nothing that a checksum does not cover. */
export const inflateDeflate: Inflater = (payload, size) => ({
  bytes: viewOf(inflateSync(payload, { out: new Uint8Array(size + 1) })),
  usedLength: payload.length,
});
