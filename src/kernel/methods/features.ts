// Samples the 32-byte windows of some bytes by their hash, so that files choose the same wherever the bytes lie.

import { Bytes, Ints } from "../core/memory";

/** What each byte adds to the rolling hash, whose every shift drops the byte from 32 places back. */
export function createGear(): Ints {
  const gear = Ints.reserve(256);
  for (let byte = 0; byte < 256; byte++) {
    const mixed = (byte + 1) * <i32>0x9e3779b1;
    const folded = (mixed ^ (mixed >>> 15)) * <i32>0x85ebca6b;
    gear[byte] = folded ^ (folded >>> 13);
  }
  return gear;
}

/** Writes the hashes that start with `zeroBits` zeros, of the windows that end from `first` on; returns their number. */
export function listFeatures(gear: Ints, bytes: Bytes, first: i32, size: i32, zeroBits: i32, features: Ints): i32 {
  const limit = (<u32>1) << (32 - zeroBits);
  let hash = 0;
  for (let position = 0; position < first; position++) hash = (hash << 1) + gear[bytes[position]];
  let count = 0;
  for (let position = first; position < size; position++) {
    hash = (hash << 1) + gear[bytes[position]];
    features[count] = hash;
    count += i32(<u32>hash < limit);
  }
  return count;
}
