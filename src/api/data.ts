// Compression of bytes in memory and of streams. The bytes are those of a `.hcz` file.

import type { Duplex } from "node:stream";
import { convertWhole } from "../format/converter";
import { bytesOf } from "./codebook";
import { type CompressStream, ConverterStream, EncoderStream } from "./converter-stream";
import {
  type CompressOptions,
  DEFAULT_MAX_OUTPUT_BYTES,
  type DecompressOptions,
  decoderFor,
  encoderFor,
} from "./converters";

/** A string counts as UTF-8. */
export function compress(data: Uint8Array | string, options: CompressOptions = {}): Uint8Array {
  return convertWhole(encoderFor(options), bytesOf(data));
}

export function decompress(
  data: Uint8Array,
  { codebook, maxOutputBytes = DEFAULT_MAX_OUTPUT_BYTES }: DecompressOptions = {},
): Uint8Array {
  return convertWhole(decoderFor(codebook, maxOutputBytes), bytesOf(data));
}

/** Unless it is flushed, it gives the same bytes as `compress`, in bounded memory. */
export function createCompressStream(options: CompressOptions = {}): CompressStream {
  return new EncoderStream(encoderFor(options));
}

/** Each block is checked before it is given out, but only the stream's end proves the whole. */
export function createDecompressStream({
  codebook,
  maxOutputBytes = Number.POSITIVE_INFINITY,
}: DecompressOptions = {}): Duplex {
  return new ConverterStream(decoderFor(codebook, maxOutputBytes));
}
