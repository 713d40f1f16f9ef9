// Threads share one memory. Each owns the pages that its own `memory.grow` calls returned, so
// allocation needs no lock. Module variables belong to one thread; static data is never written.
// The allocator's own state is in such variables, as records are what it hands out. All other state lies in
// records that the host owns, but for the places of the bit reader and the bit writer.

import { outOfMemory } from "./host";

/**
 * This much after each allocation, and so before the next, is spare. The furthest that any code goes past an end:
 * - 96 bytes: the tokenizer's ZEROS_PAST_END.
 * - 38: a whole word record, spelled or copied at the last place of its area.
 * - 32: `copyTokenText` and `Pointers.copyFrom`, which move two vectors whatever the length.
 * - 16 or less: a single vector, a bit window, or the marker that closes a list.
 * The tokenizer also zeroes 4 bytes before its text. That makes 100, rounded up to whole cache lines.
 */
const SLACK_BYTES: i32 = 128;
export const CACHE_LINE_BYTES: i32 = 64;
const PAGE_BITS: usize = 16;
const MIN_GROWTH_PAGES: usize = 16;

let nextFree: usize = 0;
let arenaEnd: usize = 0;
/** Memory below this address may have been used before; above it, pages are still zero. */
let usedEnd: usize = 0;

/** Bytes of any content. No page is touched, so generous sizes cost address space only. */
export function reserve(bytes: i32): usize {
  const size = <usize>((bytes + SLACK_BYTES + CACHE_LINE_BYTES - 1) & -CACHE_LINE_BYTES);
  if (size > arenaEnd - nextFree) growArena(size);
  const start = nextFree;
  nextFree += size;
  usedEnd = max(usedEnd, nextFree);
  return start;
}

/** Zeroed bytes. Only memory that has been released before needs touching for that. */
export function allocate(bytes: i32): usize {
  const dirtyEnd = usedEnd;
  const start = reserve(bytes);
  if (start < dirtyEnd) memory.fill(start, 0, min(nextFree, dirtyEnd) - start);
  return start;
}

function growArena(size: usize): void {
  const pages = max((size >> PAGE_BITS) + 2, MIN_GROWTH_PAGES);
  const firstPage = memory.grow(<i32>pages);
  if (firstPage < 0) outOfMemory();
  const start = (<usize>firstPage) << PAGE_BITS;
  if (start !== arenaEnd) nextFree = start + <usize>CACHE_LINE_BYTES;
  arenaEnd = start + (pages << PAGE_BITS);
}

/** A point in the order of allocations. */
@unmanaged
export class Mark {}

export function allocationMark(): Mark {
  return changetype<Mark>(allocate(0));
}

/** Frees all that was allocated since `mark`. Only for a memory that no other thread grows. */
export function releaseTo(mark: Mark): void {
  nextFree = changetype<usize>(mark);
}

export function create<Struct>(): Struct {
  return changetype<Struct>(allocate(<i32>offsetof<Struct>()));
}

/** An address, indexed as unchecked 32-bit integers. */
@unmanaged
export class Ints {
  static allocate(count: i32): Ints {
    return changetype<Ints>(allocate(count << 2));
  }

  static reserve(count: i32): Ints {
    return changetype<Ints>(reserve(count << 2));
  }

  @inline
  addressOf(index: i32): usize {
    return changetype<usize>(this) + <usize>(index << 2);
  }

  @inline
  from(index: i32): Ints {
    return changetype<Ints>(this.addressOf(index));
  }

  @inline
  @operator("[]")
  get(index: i32): i32 {
    return load<i32>(this.addressOf(index));
  }

  @inline
  @operator("[]=")
  set(index: i32, value: i32): void {
    store<i32>(this.addressOf(index), value);
  }

  clear(count: i32): void {
    memory.fill(this.addressOf(0), 0, <usize>(count << 2));
  }
}

/** An address, indexed as unchecked integers of up to 32 bits. */
@unmanaged
export class Lanes<Lane> {
  @inline
  @operator("[]")
  get(index: i32): i32 {
    return <i32>load<Lane>(changetype<usize>(this) + ((<usize>index) << alignof<Lane>()));
  }

  @inline
  @operator("[]=")
  set(index: i32, value: i32): void {
    store<Lane>(changetype<usize>(this) + ((<usize>index) << alignof<Lane>()), <Lane>value);
  }
}

/** An address, indexed as unchecked 64-bit integers. */
@unmanaged
export class Longs {
  static allocate(count: i32): Longs {
    return changetype<Longs>(allocate(count << 3));
  }

  @inline
  @operator("[]")
  get(index: i32): u64 {
    return load<u64>(changetype<usize>(this) + <usize>(index << 3));
  }

  @inline
  @operator("[]=")
  set(index: i32, value: u64): void {
    store<u64>(changetype<usize>(this) + <usize>(index << 3), value);
  }
}

/** An address, indexed as unchecked 32-bit floats. */
@unmanaged
export class Floats {
  @inline
  addressOf(index: i32): usize {
    return changetype<usize>(this) + <usize>(index << 2);
  }

  @inline
  @operator("[]")
  get(index: i32): f32 {
    return load<f32>(this.addressOf(index));
  }

  @inline
  @operator("[]=")
  set(index: i32, value: f32): void {
    store<f32>(this.addressOf(index), value);
  }
}

/** An address, indexed as unchecked bytes. */
@unmanaged
export class Bytes {
  static allocate(count: i32): Bytes {
    return changetype<Bytes>(allocate(count));
  }

  static reserve(count: i32): Bytes {
    return changetype<Bytes>(reserve(count));
  }

  @inline
  addressOf(index: i32): usize {
    return changetype<usize>(this) + <usize>index;
  }

  @inline
  from(index: i32): Bytes {
    return changetype<Bytes>(this.addressOf(index));
  }

  @inline
  @operator("[]")
  get(index: i32): i32 {
    return <i32>load<u8>(this.addressOf(index));
  }

  @inline
  @operator("[]=")
  set(index: i32, value: i32): void {
    store<u8>(this.addressOf(index), value);
  }
}

/** An address, indexed as unchecked pointers to structures. */
@unmanaged
export class Pointers<Struct> {
  @inline
  addressOf(index: i32): usize {
    return changetype<usize>(this) + <usize>(index << 2);
  }

  @inline
  @operator("[]")
  get(index: i32): Struct {
    return changetype<Struct>(load<usize>(this.addressOf(index)));
  }

  @inline
  @operator("[]=")
  set(index: i32, value: Struct): void {
    store<usize>(this.addressOf(index), changetype<usize>(value));
  }

  /** Copies at least one pointer, four at a time; up to seven after the last are overwritten. */
  @inline
  copyFrom(index: i32, source: Pointers<Struct>, sourceIndex: i32, count: i32): void {
    const to = this.addressOf(index);
    const from = source.addressOf(sourceIndex);
    copy16(to, from);
    copy16(to + 16, from + 16);
    for (let offset = 32; offset < count << 2; offset += 16) copy16(to + offset, from + offset);
  }
}

export function allocatePointers<Struct>(count: i32): Pointers<Struct> {
  return changetype<Pointers<Struct>>(allocate(count << 2));
}

export function unset<Struct>(): Struct {
  return changetype<Struct>(0);
}

export function isSet<Struct>(pointer: Struct): bool {
  return changetype<usize>(pointer) !== 0;
}

export let prefetched: i32 = 0;

/**
 * WebAssembly cannot prefetch, but loads in a tight loop overlap just as well. Passing their sum
 * here keeps the compilers from removing them.
 */
export function keepLoads(sum: i32): void {
  prefetched ^= sum;
}

export function copy16(target: usize, source: usize): void {
  v128.store(target, v128.load(source));
}

/** By swizzle, which is one instruction; V8 makes five of the equivalent shuffle. */
export function reverseBytes(value: u64): u64 {
  const reversed = i8x16.swizzle(i64x2.splat(value), i8x16(7, 6, 5, 4, 3, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0));
  return <u64>i64x2.extract_lane(reversed, 0);
}
