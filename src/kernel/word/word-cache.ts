import { allocate, Bytes } from "../core/memory";

const SLOT_BITS: i32 = 12;
const SLOT_BYTES: i32 = 32;
const ID_AT: i32 = 16;
const LENGTH_LANE: u8 = 15;
export const NOT_CACHED: i32 = -1;

/** Up to fifteen bytes of a token, then zeros, then its length. */
export function cacheKey(text: Bytes, length: i32): v128 {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const bytes = v128.and(v128.load(text.addressOf(0)), i8x16.lt_s(lanes, i8x16.splat(<i8>length)));
  return i8x16.replace_lane(bytes, LENGTH_LANE, <i8>length);
}

/**
 * The ids of short tokens seen lately. Nine look-ups in ten end here, in one access to a table that
 * stays in the processor's cache; the full table takes two, to memory that does not.
 */
@unmanaged
export class WordCache {
  static allocate(): WordCache {
    return changetype<WordCache>(allocate(SLOT_BYTES << SLOT_BITS));
  }

  clear(): void {
    memory.fill(changetype<usize>(this), 0, <usize>(SLOT_BYTES << SLOT_BITS));
  }

  @inline
  slotOf(key: v128): usize {
    const hash = (<u64>i64x2.extract_lane(key, 0) + rotl<u64>(i64x2.extract_lane(key, 1), 29)) * 0x9e3779b97f4a7c15;
    return changetype<usize>(this) + <usize>(hash >> <u64>(64 - SLOT_BITS)) * <usize>SLOT_BYTES;
  }

  @inline
  find(key: v128): i32 {
    const slot = this.slotOf(key);
    return v128.any_true(v128.xor(v128.load(slot), key)) ? NOT_CACHED : load<i32>(slot, ID_AT);
  }

  @inline
  remember(key: v128, id: i32): void {
    if (<i32>i8x16.extract_lane_u(key, LENGTH_LANE) > <i32>LENGTH_LANE) return;
    const slot = this.slotOf(key);
    v128.store(slot, key);
    store<i32>(slot, id, ID_AT);
  }
}
