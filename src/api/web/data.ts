// Bytes and Web Streams. Every call may wait, as code that it needs can be loaded on demand.

import { loadDecoderFor } from "../../codecs/general";
import { cloneBytes, joined } from "../../core/buffers";
import { invalidArgument } from "../../core/errors";
import { freshRoom, LentRoom } from "../../core/room";
import { convertWhole } from "../../format/converter";
import type { HczDecoder } from "../../format/hcz/decoder";
import { Buffer, forCaller } from "../../platform/buffer";
import type { PlainBytes } from "../../platform/plain-bytes";
import { bytesOf } from "../codebook";
import {
  type CompressOptions,
  DEFAULT_MAX_OUTPUT_BYTES,
  type DecompressOptions,
  decoderFor,
  encoderFor,
} from "../converters";
import { type Conversion, StreamPair } from "./stream-pair";

const NOTHING = new Uint8Array(0);

export interface CompressStream extends ReadableWritablePair<PlainBytes, Uint8Array | string> {
  /** Ends the block after all that has been written, so that it can be restored at once. It waits for the reader. */
  flush(): Promise<void>;
}

/** A string counts as UTF-8. */
export async function compress(data: Uint8Array | string, options: CompressOptions = {}): Promise<PlainBytes> {
  return forCaller(convertWhole(encoderFor(options), bytesOf(data)));
}

async function* decoded(decoder: HczDecoder, chunk: Uint8Array, isLast: boolean): AsyncGenerator<Buffer> {
  for (const block of decoder.split(chunk, isLast)) {
    await loadDecoderFor(block.form);
    yield cloneBytes(decoder.code(block, freshRoom).bytes);
  }
}

export async function decompress(
  data: Uint8Array,
  { codebook, maxOutputBytes = DEFAULT_MAX_OUTPUT_BYTES }: DecompressOptions = {},
): Promise<PlainBytes> {
  const pieces: Buffer[] = [];
  // The caller may use its buffer again while this waits.
  for await (const piece of decoded(decoderFor(codebook, maxOutputBytes), cloneBytes(bytesOf(data)), true))
    pieces.push(piece);
  return forCaller(joined(pieces));
}

/** Unless it is flushed, it gives the same bytes as `compress`, in bounded memory. */
export function createCompressStream(options: CompressOptions = {}): CompressStream {
  const encoder = encoderFor(options);
  const room = new LentRoom();
  function* copies(pieces: Iterable<Uint8Array>): Generator<Buffer> {
    for (const piece of pieces) yield cloneBytes(piece);
  }
  /** The first half of a character that the next string may complete. */
  let heldHalf = "";
  const withHeldHalf = (chunk: Uint8Array | string): Uint8Array => {
    const held = heldHalf;
    heldHalf = typeof chunk === "string" && /[\ud800-\udbff]/.test(chunk.slice(-1)) ? chunk.slice(-1) : "";
    if (typeof chunk !== "string") return held ? Buffer.concat([bytesOf(held), bytesOf(chunk)]) : bytesOf(chunk);
    return bytesOf(held + chunk.slice(0, chunk.length - heldHalf.length));
  };
  const conversion: Conversion = {
    push: (chunk) => (chunk === "" ? [] : copies(encoder.push(withHeldHalf(chunk), false, room.take))),
    end: () => copies(encoder.push(withHeldHalf(NOTHING), true, room.take)),
  };
  const pair = new StreamPair(conversion);
  const flush = (): Promise<void> => pair.afterWrites(() => copies(encoder.flush?.(room.take) ?? []));
  return { readable: pair.readable, writable: pair.writable, flush };
}

/** Each block is checked before it is given out, but only the stream's end proves the whole. */
export function createDecompressStream({
  codebook,
  maxOutputBytes = Number.POSITIVE_INFINITY,
}: DecompressOptions = {}): ReadableWritablePair<PlainBytes, Uint8Array> {
  const decoder = decoderFor(codebook, maxOutputBytes);
  const { readable, writable } = new StreamPair({
    push: (chunk) => {
      if (typeof chunk === "string") throw invalidArgument("compressed data must come as Uint8Arrays");
      return decoded(decoder, bytesOf(chunk), false);
    },
    end: () => decoded(decoder, NOTHING, true),
  });
  return { readable, writable };
}
