// The general-purpose compressors: for what is not text, or not the codebook's kind of text, and
// for archive indexes.

import { damaged } from "../core/errors";
import { bitLength } from "../kernel/format";
import type { Inflated, Inflater } from "../platform/compressors";
import { compressBrotli, compressDeflate, inflateBrotli, inflateDeflate } from "../platform/compressors";
import type { Effort } from "./level";

const QUICK_QUALITY = 2;
const USUAL_QUALITY = 5;
/** With few distinct bytes, hash buckets overflow, and the usual search falls behind gzip. */
const SMALL_ALPHABET_QUALITY = 7;
const SMALL_ALPHABET = 24;
const ALPHABET_SAMPLES = 512;
const BEST_QUALITY = 10;
const MIN_WINDOW_BITS = 10;
const MAX_WINDOW_BITS = 22;
const QUICKEST_DEFLATE_LEVEL = 1;
const USUAL_DEFLATE_LEVEL = 6;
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
  // A window no larger than the data keeps the tables small, which is most of the time on small input.
  const windowBits = Math.max(MIN_WINDOW_BITS, Math.min(bitLength(data.length + 16), MAX_WINDOW_BITS));
  return compressBrotli(data, qualityFor(data, effort), windowBits);
}

/**
 * Undefined unless it is shorter than `rivalLength`. After a stretch without matches Brotli skips
 * bytes, and can miss every repeat of a noisy piece, such as a period of a sampled tone. Deflate
 * skips none, and its quickest level tells cheaply whether that has happened.
 */
export function deflateIfShorter(data: Uint8Array, rivalLength: number): Buffer | undefined {
  const quickLength = compressDeflate(data, QUICKEST_DEFLATE_LEVEL).length;
  if (DEFLATE_HEADROOM * quickLength >= rivalLength || quickLength >= INCOMPRESSIBLE_SHARE * data.length)
    return undefined;
  const payload = compressDeflate(data, USUAL_DEFLATE_LEVEL);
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
