// Blocks that are no text.

import { asBuffer } from "../core/buffers";
import { branchFormOf, withAbsoluteBranches } from "./branches";
import type { Encoded } from "./codec";
import { Form } from "./codec";
import { brotliEncodeAt, deflateIfShorter, encodeGenerally, HAS_BROTLI_ENCODER } from "./general";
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

function isEvenThroughout(block: Uint8Array): boolean {
  const counts = new Int32Array(256);
  const expected = SAMPLES_PER_SLICE / 256;
  for (let next = 0; next < block.length; next += SLICE_BYTES) {
    const start = Math.min(next, block.length - SLICE_BYTES);
    counts.fill(0);
    for (let sample = 0; sample < SAMPLES_PER_SLICE; sample++) counts[block[start + SAMPLE_STRIDE * sample]]++;
    if (counts.reduce((sum, count) => sum + (count - expected) ** 2, 0) > MOST_CHI_SQUARE * expected) return false;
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

/** Version 1 has no branch filters. */
export function encodeBinary(block: Uint8Array, effort: Effort, version: number): Encoded {
  const stored = { form: Form.Stored, payload: block };
  if (isAlreadyCompressed(block)) return stored;
  if (!HAS_BROTLI_ENCODER) {
    const deflated = encodeGenerally(block, effort);
    return deflated.payload.length < block.length ? deflated : stored;
  }
  const branchForm = version > 1 ? branchFormOf(block) : undefined;
  const payload = brotliEncodeAt(branchForm ? withAbsoluteBranches(branchForm, block) : block, effort);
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
