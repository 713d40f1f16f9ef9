// Blocks that are no text.

import { asBuffer } from "../core/buffers";
import { Buffer } from "../platform/buffer";
import { branchFormOf, withAbsoluteBranches } from "./branches";
import type { Encoded } from "./codec";
import { Form } from "./codec";
import { brotliEncodeAt, brotliEncodeRuns, deflateIfShorter, encodeGenerally, HAS_BROTLI_ENCODER } from "./general";
import type { Effort } from "./level";
import { threadCoders } from "./standalone";

const SLICE_BYTES = 1 << 14;
const SAMPLES_PER_SLICE = 1 << 11;
/** Odd, so that it meets every place of a record whose length is a power of two. */
const SAMPLE_STRIDE = 7;
/** The chi-square of noise is 255, give or take 23. Bytes that a Huffman code shrinks by 1% are above this. */
const MOST_CHI_SQUARE = 480;
/** Any would do: it only picks the places at which to look for repeats. */
const ANCHOR_BYTE = 0x9b;
const ANCHORS_PER_REPEAT = 200;
/** Padding is a byte or a word over and over, so that it equals itself at this distance. */
const PADDING_PERIOD = 16;
const LEAST_PADDING_BYTES = 48;
/** An image has a header or a table here and there. What a long search saves on so few is lost in the noise. */
const SLICES_PER_UNEVEN = 32;

function isEvenThroughout(block: Uint8Array, exceptions = 0): boolean {
  let unevenSlices = 0;
  const counts = new Int32Array(256);
  const expected = SAMPLES_PER_SLICE / 256;
  for (let next = 0; next < block.length; next += SLICE_BYTES) {
    const start = Math.min(next, block.length - SLICE_BYTES);
    counts.fill(0);
    for (let sample = 0; sample < SAMPLES_PER_SLICE; sample++) counts[block[start + SAMPLE_STRIDE * sample]]++;
    const isUneven = counts.reduce((sum, count) => sum + (count - expected) ** 2, 0) > MOST_CHI_SQUARE * expected;
    if (isUneven && ++unevenSlices > exceptions) return false;
  }
  return true;
}

function hasRepeats(block: Buffer): boolean {
  const seen = new Set<number>();
  let anchors = 0;
  for (
    let at = block.indexOf(ANCHOR_BYTE);
    at >= 0 && at + 5 <= block.length;
    at = block.indexOf(ANCHOR_BYTE, at + 1)
  ) {
    seen.add(block.readInt32LE(at + 1));
    anchors++;
  }
  return anchors === 0 || (anchors - seen.size) * ANCHORS_PER_REPEAT > anchors;
}

/** True if no compressor need be tried, as on pictures, video and archives. A short block costs little to try. */
function isAlreadyCompressed(block: Uint8Array): boolean {
  return block.length >= SLICE_BYTES && isEvenThroughout(block) && !hasRepeats(asBuffer(block));
}

function withoutPadding(block: Uint8Array): Buffer {
  const pieces: Uint8Array[] = [];
  let pieceStart = 0;
  for (let at = PADDING_PERIOD; at < block.length; at++) {
    const runStart = at - PADDING_PERIOD;
    while (at < block.length && block[at] === block[at - PADDING_PERIOD]) at++;
    if (at - runStart < LEAST_PADDING_BYTES) continue;
    pieces.push(block.subarray(pieceStart, runStart));
    pieceStart = at;
  }
  return Buffer.concat([...pieces, block.subarray(pieceStart)]);
}

/** True if only padding can be saved, as in a flash image. The best effort is at its slowest on noise, and gains nothing. */
export function isPaddedNoise(block: Uint8Array): boolean {
  const rest = withoutPadding(block);
  if (rest.length === block.length || rest.length < SLICE_BYTES) return false;
  return isEvenThroughout(rest, Math.floor(rest.length / SLICE_BYTES / SLICES_PER_UNEVEN)) && !hasRepeats(rest);
}

/** Version 1 has no branch filters. */
export function encodeBinary(block: Uint8Array, effort: Effort, version: number): Encoded {
  const stored = { form: Form.Stored, payload: block };
  if (isAlreadyCompressed(block)) return stored;
  if (!HAS_BROTLI_ENCODER) {
    const deflated = encodeGenerally(block, effort);
    return deflated.payload.length < block.length ? deflated : stored;
  }
  const branchForm = version > 1 ? branchFormOf(block) : undefined;
  const filtered = branchForm ? withAbsoluteBranches(branchForm, block) : block;
  const payload =
    effort === "best" && isPaddedNoise(block) ? brotliEncodeRuns(filtered) : brotliEncodeAt(filtered, effort);
  const encoded = payload.length < block.length ? { form: branchForm ?? Form.Brotli, payload } : stored;
  if (effort === "fast") return encoded;
  // Only here is deflate tried: in text, the word codec finds the repeats that Brotli may miss.
  const deflated = deflateIfShorter(block, encoded.payload.length);
  return deflated ? { form: Form.Deflate, payload: deflated } : encoded;
}

export function isBinaryBlock(block: Uint8Array): boolean {
  const { kernel } = threadCoders();
  return Boolean(kernel.run.isBinary(kernel.stage(block), block.length));
}
