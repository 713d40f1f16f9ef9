import { allocate, Bytes } from "../core/memory";

const SLOT_BITS: i32 = 13;
const SLOT_BYTES: i32 = 16;
const MAX_CACHED_BYTES: i32 = 7;
export const NOT_CACHED: i32 = -1;

/** A token's bytes and length in one number; for a long token, a value that no slot holds. */
export function cacheKey(text: Bytes, length: i32): u64 {
  const key = (load<u64>(text.addressOf(0)) << <u64>(64 - (length << 3))) | <u64>length;
  return select(key, <u64>-1, length <= MAX_CACHED_BYTES);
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
  slotOf(key: u64): usize {
    const hash = (key ^ (key >> 32)) * 0x9e3779b97f4a7c15;
    return changetype<usize>(this) + <usize>(hash >> <u64>(64 - SLOT_BITS)) * <usize>SLOT_BYTES;
  }

  @inline
  find(key: u64): i32 {
    const slot = this.slotOf(key);
    return load<u64>(slot) === key ? load<i32>(slot, 8) : NOT_CACHED;
  }

  @inline
  remember(key: u64, id: i32): void {
    const slot = this.slotOf(key);
    store<u64>(slot, select(key, 0, key !== <u64>-1));
    store<i32>(slot, id, 8);
  }
}
