import { Bytes, Ints } from "../core/memory";
import { bitLength, lengthOfShape, PASSAGE, REPEAT, STEP_FIELDS } from "../format";
import { Lattice } from "./lattice";

// About the least that deflate spends on ordinary text.
const BITS_PER_NEW_BYTE: f32 = 2.75;
const EXTRA_BITS_WHILE_WARMING_UP: f32 = 1.75;
const WARM_UP_BYTES: i32 = 2048;
const BITS_PER_REPEAT: i32 = 7;
const MIN_REPEAT_BYTES: i32 = 4;
/** Text whose bytes have less entropy than this is cheaper for deflate in proportion. */
const ORDINARY_ENTROPY: f32 = 4.6;
const ENTROPY_SAMPLES: i32 = 1024;

/**
 * Whether a general-purpose compressor may need less than `codedBytes` for the block just parsed,
 * by a low estimate. It finds the same repeats, but has no codebook for the rest.
 */
export function isWithinGeneralReach(
  lattice: Lattice,
  byteCounts: Ints,
  text: Bytes,
  size: i32,
  shapes: Bytes,
  codedBytes: i32,
): bool {
  const bitsToBeat: f32 =
    f32(codedBytes << 3) * max<f32>(1, ORDINARY_ENTROPY / max<f32>(byteEntropy(byteCounts, text, size), 0.01));
  let newBytes = 0;
  let repeatBits = 0;
  for (let index = 0, position = 0; index < lattice.stepCount; index++) {
    const step = lattice.steps.from(index * STEP_FIELDS);
    const kind = step[0];
    let bytes = 0;
    for (const end = position + step[1]; position < end; position++) bytes += lengthOfShape(shapes[position]);
    if (kind >= PASSAGE || bytes < MIN_REPEAT_BYTES) newBytes += bytes;
    else repeatBits += BITS_PER_REPEAT + (kind === REPEAT ? bitLength(step[2]) : 0);
    const warmUpBits = <f32>min(newBytes, WARM_UP_BYTES) * EXTRA_BITS_WHILE_WARMING_UP;
    if (<f32>newBytes * BITS_PER_NEW_BYTE + warmUpBits + <f32>repeatBits >= bitsToBeat) return false;
  }
  return true;
}

/** `byteCounts` is room for 256 counts, all zero before and after. */
function byteEntropy(byteCounts: Ints, text: Bytes, size: i32): f32 {
  let samples = 0;
  for (let position = 0; position < size; position += (size / ENTROPY_SAMPLES) | 1, samples++)
    byteCounts[text[position]] += 1;
  let bits: f32 = 0;
  for (let byte = 0; byte < 256; byte++) {
    if (byteCounts[byte] > 0) bits += <f32>byteCounts[byte] * Mathf.log2(<f32>samples / <f32>byteCounts[byte]);
    byteCounts[byte] = 0;
  }
  return bits / <f32>samples;
}
