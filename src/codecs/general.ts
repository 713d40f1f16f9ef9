// The general-purpose compressors: for what is not text, or not the codebook's kind of text, and
// for archive indexes.

import { asBuffer } from "../core/buffers";
import { ArchiverError, damaged } from "../core/errors";
import { bitLength } from "../kernel/format";
import { compressBrotli, compressDeflate, inflateBrotli, inflateDeflate, loadBrotli } from "../platform/compressors";
import type { Inflated, Inflater } from "../platform/inflater";
import { type Encoded, Form } from "./codec";
import type { Effort } from "./level";

const QUICK_QUALITY = 2;
/** On noise between runs it is as small as the best quality, which the quick and the usual ones are not. */
const RUNS_QUALITY = 4;
const USUAL_QUALITY = 5;
/** With few distinct bytes, hash buckets overflow, and the usual search falls behind gzip. */
const SMALL_ALPHABET_QUALITY = 7;
const SMALL_ALPHABET = 24;
const ALPHABET_SAMPLES = 512;
const BEST_QUALITY = 10;
const MIN_WINDOW_BITS = 10;
const MAX_WINDOW_BITS = 22;
const DEFLATE_LEVELS: Record<Effort, number> = { fast: 1, usual: 6, best: 9 };
/** The usual level of deflate is seldom smaller than this share of its quickest level. */
const DEFLATE_HEADROOM = 0.92;
const INCOMPRESSIBLE_SHARE = 0.99;

function hasSmallAlphabet(data: Uint8Array): boolean {
  const seen = new Set<number>();
  const stride = Math.floor(data.length / ALPHABET_SAMPLES) | 1;
  for (let index = 0; index < data.length && seen.size <= SMALL_ALPHABET; index += stride) seen.add(data[index]);
  return seen.size <= SMALL_ALPHABET;
}

export function brotliEncode(data: Uint8Array, isBest: boolean): Buffer {
  return brotliEncodeAt(data, isBest ? "best" : "usual");
}

function qualityFor(data: Uint8Array, effort: Effort): number {
  if (effort === "usual") return hasSmallAlphabet(data) ? SMALL_ALPHABET_QUALITY : USUAL_QUALITY;
  return effort === "best" ? BEST_QUALITY : QUICK_QUALITY;
}

export function brotliEncodeAt(data: Uint8Array, effort: Effort): Buffer {
  return brotliEncodeWith(data, qualityFor(data, effort));
}

/** For data in which nothing but runs can be saved. */
export function brotliEncodeRuns(data: Uint8Array): Buffer {
  return brotliEncodeWith(data, RUNS_QUALITY);
}

/** Without an encoder it gives the data itself, which is never shorter, and so never taken for Brotli. */
function brotliEncodeWith(data: Uint8Array, quality: number): Buffer {
  if (!compressBrotli) return asBuffer(data);
  // A window no larger than the data keeps the tables small, which is most of the time on small input.
  const windowBits = Math.max(MIN_WINDOW_BITS, Math.min(bitLength(data.length + 16), MAX_WINDOW_BITS));
  return compressBrotli(data, quality, windowBits);
}

export const HAS_BROTLI_ENCODER: boolean = compressBrotli !== undefined;

/** By Brotli, or else by deflate. It may be longer than the data. */
export function encodeGenerally(data: Uint8Array, effort: Effort): Encoded {
  if (HAS_BROTLI_ENCODER) return { form: Form.Brotli, payload: brotliEncodeAt(data, effort) };
  return { form: Form.Deflate, payload: compressDeflate(data, DEFLATE_LEVELS[effort]) };
}

/** Must have settled before a block of this form is decoded, in code that also runs without Node. */
export function loadDecoderFor(form: Form): Promise<void> | undefined {
  if (form !== Form.Brotli && form !== Form.X86 && form !== Form.Arm64) return undefined;
  return loadBrotli()?.catch((cause: unknown) => {
    const reason =
      "needs the Brotli decoder, which could not be loaded; check the connection, and that all files of the build are served";
    throw new ArchiverError("IO", reason, { cause });
  });
}

/**
 * Undefined unless it is shorter than `rivalLength`. After a stretch without matches Brotli skips
 * bytes, and can miss every repeat of a noisy piece, such as a period of a sampled tone. Deflate
 * skips none, and its quickest level tells cheaply whether that has happened.
 */
export function deflateIfShorter(data: Uint8Array, rivalLength: number): Buffer | undefined {
  const quickLength = compressDeflate(data, DEFLATE_LEVELS.fast).length;
  if (DEFLATE_HEADROOM * quickLength >= rivalLength || quickLength >= INCOMPRESSIBLE_SHARE * data.length)
    return undefined;
  const payload = compressDeflate(data, DEFLATE_LEVELS.usual);
  return payload.length < rivalLength ? payload : undefined;
}

export function brotliDecode(payload: Uint8Array, size: number): Buffer {
  return decodeExactly(inflateBrotli, "Brotli", payload, size);
}

export function deflateDecode(payload: Uint8Array, size: number): Buffer {
  return decodeExactly(inflateDeflate, "deflate", payload, size);
}

/** The payload must be one whole stream of exactly `size` bytes. */
function decodeExactly(inflate: Inflater, name: string, payload: Uint8Array, size: number): Buffer {
  let result: Inflated;
  try {
    result = inflate(payload, size);
  } catch {
    throw damaged(`a ${name} stream is invalid`);
  }
  if (result.bytes.length === size && result.usedLength === payload.length) return result.bytes;
  throw damaged(`a ${name} stream has the wrong length`);
}
