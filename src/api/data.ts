// Compression of bytes in memory and of streams. The bytes are those of a `.hcz` file.

import type { Duplex } from "node:stream";
import { describeMissing } from "../codecs/codec";
import { type MethodOptions, selectCodec } from "../codecs/select";
import { ArchiverError, invalidArgument } from "../core/errors";
import type { Room } from "../core/room";
import { type Converter, convertWhole } from "../format/converter";
import { HczDecoder, onlyBook } from "../format/hcz/decoder";
import { HczEncoder } from "../format/hcz/encoder";
import { bookOf, bytesOf, type Codebook } from "./codebook";
import { ConverterStream } from "./converter-stream";

/** @internal */
export const DEFAULT_MAX_OUTPUT_BYTES = 1 << 30;

export interface CompressOptions extends MethodOptions {
  /** Needed by the method `"word"`. */
  codebook?: Codebook;
  /** Throw `MISSING_TOKENS` if the codebook lacks a word, rather than spell it out. */
  strict?: boolean;
}

export interface DecompressOptions {
  /** Needed unless the data was compressed with a self-contained method. */
  codebook?: Codebook;
  /** Throw `LIMIT_EXCEEDED` rather than give more. Default 1 GiB in memory, and none for a stream. */
  maxOutputBytes?: number;
}

function encoderFor(options: CompressOptions): Converter {
  const encoder = new HczEncoder(
    selectCodec(options, () => {
      const book = bookOf(options.codebook);
      if (book) return book;
      throw invalidArgument('give a codebook, or a method that needs none: "huffman", "block" or "lzw"');
    }),
  );
  if (!options.strict) return encoder;
  return {
    *push(chunk: Uint8Array, isLast: boolean, room: Room): Generator<Uint8Array> {
      for (const piece of encoder.push(chunk, isLast, room)) {
        if (encoder.missing.count > 0) throw new ArchiverError("MISSING_TOKENS", describeMissing(encoder.missing));
        yield piece;
      }
    },
  };
}

/** @internal */
export function checkOutputLimit(maxOutputBytes: number): number {
  if (typeof maxOutputBytes === "number" && maxOutputBytes >= 0) return maxOutputBytes;
  throw invalidArgument("maxOutputBytes must be a number that is not negative");
}

/** A string counts as UTF-8. */
export function compress(data: Uint8Array | string, options: CompressOptions = {}): Uint8Array {
  return convertWhole(encoderFor(options), bytesOf(data));
}

export function decompress(
  data: Uint8Array,
  { codebook, maxOutputBytes = DEFAULT_MAX_OUTPUT_BYTES }: DecompressOptions = {},
): Uint8Array {
  return convertWhole(new HczDecoder(onlyBook(bookOf(codebook)), checkOutputLimit(maxOutputBytes)), bytesOf(data));
}

/** Gives the same bytes as `compress`, in bounded memory. */
export function createCompressStream(options: CompressOptions = {}): Duplex {
  return new ConverterStream(encoderFor(options));
}

/** Each block is checked before it is given out, but only the stream's end proves the whole. */
export function createDecompressStream({
  codebook,
  maxOutputBytes = Number.POSITIVE_INFINITY,
}: DecompressOptions = {}): Duplex {
  return new ConverterStream(new HczDecoder(onlyBook(bookOf(codebook)), checkOutputLimit(maxOutputBytes)));
}
