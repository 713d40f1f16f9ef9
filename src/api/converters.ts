// From a caller's options to an encoder or a decoder.

import { describeMissing } from "../codecs/codec";
import { type MethodOptions, selectCodec } from "../codecs/select";
import { ArchiverError, invalidArgument } from "../core/errors";
import type { Converter } from "../format/converter";
import { HczDecoder, onlyBook } from "../format/hcz/decoder";
import { HczEncoder } from "../format/hcz/encoder";
import { bookOf, type Codebook } from "./codebook";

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

/** @internal */
export function encoderFor(options: CompressOptions): Converter {
  const encoder = new HczEncoder(
    selectCodec(options, () => {
      const book = bookOf(options.codebook);
      if (book) return book;
      throw invalidArgument('give a codebook, or a method that needs none: "huffman", "block" or "lzw"');
    }),
  );
  if (!options.strict) return encoder;
  function* checked(pieces: Iterable<Uint8Array>): Generator<Uint8Array> {
    for (const piece of pieces) {
      if (encoder.missing.count > 0) throw new ArchiverError("MISSING_TOKENS", describeMissing(encoder.missing));
      yield piece;
    }
  }
  return {
    push: (chunk, isLast, room) => checked(encoder.push(chunk, isLast, room)),
    flush: (room) => checked(encoder.flush(room)),
  };
}

/** @internal */
export function checkOutputLimit(maxOutputBytes: number): number {
  if (typeof maxOutputBytes === "number" && maxOutputBytes >= 0) return maxOutputBytes;
  throw invalidArgument("maxOutputBytes must be a number that is not negative");
}

/** @internal */
export function decoderFor(codebook: Codebook | undefined, maxOutputBytes: number): HczDecoder {
  return new HczDecoder(onlyBook(bookOf(codebook)), checkOutputLimit(maxOutputBytes));
}
