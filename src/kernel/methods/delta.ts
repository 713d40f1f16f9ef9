// Finds the copies that make a file out of a similar one, its base.

import { Bytes, create, Ints } from "../core/memory";
import { bitLength } from "../format";

const MOST_TABLE_BITS: i32 = 23;
const HASHED_BYTES: i32 = 8;
/** Half a word would cost more to spell than the whole does. */
const MOST_TRIMMED_BYTES: i32 = 24;

@unmanaged
class CopyFinder {
  base: Bytes;
  baseSize: i32;
  file: Bytes;
  fileSize: i32;
  /** By hash: a position in the base, plus one. */
  table: Ints;
  shift: i32;
  /** A hash covers some bytes at a position, and as many this far on. */
  reach: i32;

  @inline
  slotAt(bytes: Bytes, at: i32): i32 {
    const first = load<u64>(bytes.addressOf(at)) * 0x9e3779b97f4a7c15;
    const last = load<u64>(bytes.addressOf(at + this.reach));
    return <i32>(((rotl<u64>(first, 29) + last) * 0xc2b2ae3d27d4eb4f) >> <u64>this.shift);
  }

  /** A place in the base that may have the same bytes, or -1. */
  @inline
  candidateFor(at: i32): i32 {
    return at + this.reach + HASHED_BYTES > this.fileSize ? -1 : this.table[this.slotAt(this.file, at)] - 1;
  }

  @inline
  lengthAfter(at: i32, source: i32): i32 {
    const most = min(this.fileSize - at, this.baseSize - source);
    let length = 0;
    while (length < most) {
      const ours = v128.load(this.file.addressOf(at + length));
      const equal = i8x16.bitmask(i8x16.eq(ours, v128.load(this.base.addressOf(source + length))));
      length += ctz(~equal);
      if (equal !== 0xffff) break;
    }
    return min(length, most);
  }

  lengthBefore(at: i32, source: i32, earliest: i32): i32 {
    const most = min(at - earliest, source);
    let length = 0;
    while (length < most) {
      const ours = v128.load(this.file.addressOf(at - length - 16));
      const unequal = i8x16.bitmask(i8x16.ne(ours, v128.load(this.base.addressOf(source - length - 16))));
      length += clz(unequal) - 16;
      if (unequal !== 0) break;
    }
    return min(length, most);
  }

  /** The nearest place, going by `step`, that is not within a word. */
  wordEdge(from: i32, step: i32): i32 {
    for (let at = from; abs(at - from) < MOST_TRIMMED_BYTES; at += step)
      if (at <= 0 || at >= this.fileSize || !isWordByte(this.file[at - 1]) || !isWordByte(this.file[at])) return at;
    return from;
  }
}

function isWordByte(byte: i32): bool {
  return byte >= 0x80 || <u32>((byte | 0x20) - 0x61) < 26 || <u32>(byte - 0x30) < 10;
}

/**
 * Writes the start, the end and the source of each copy, and returns their number. The base is indexed at every
 * `stride` bytes. A copy has `leastCopy` bytes, or `leastCopyInStep` if it goes on in step with the last.
 */
export function findCopies(
  base: Bytes,
  baseSize: i32,
  file: Bytes,
  fileSize: i32,
  isText: bool,
  stride: i32,
  leastCopy: i32,
  leastCopyInStep: i32,
  copies: Ints,
): i32 {
  const finder = create<CopyFinder>();
  const bits = min(MOST_TABLE_BITS, bitLength(baseSize / stride) + 2);
  finder.base = base;
  finder.baseSize = baseSize;
  finder.file = file;
  finder.fileSize = fileSize;
  finder.table = Ints.allocate(1 << bits);
  finder.shift = 64 - bits;
  finder.reach = (leastCopy >> 1) - HASHED_BYTES;
  for (let at = 0; at + finder.reach + HASHED_BYTES <= baseSize; at += stride)
    finder.table[finder.slotAt(base, at)] = at + 1;

  let copyCount = 0;
  // The shift is base position minus file position, in the last copy.
  for (let at = 0, covered = 0, shift = 0; at < fileSize; at++) {
    let source = at + shift;
    let length = finder.lengthAfter(at, source);
    const isInStep = length >= leastCopyInStep;
    if (!isInStep) {
      source = finder.candidateFor(at);
      // Without a candidate, the base's start is compared for nothing, which costs less than a branch.
      length = finder.lengthAfter(at, max(source, 0));
      if (length < HASHED_BYTES || source < 0) continue;
    }
    let start = at - finder.lengthBefore(at, source, covered);
    let end = at + length;
    const least = isInStep ? leastCopyInStep : leastCopy;
    if (end - start < least) continue;
    if (isText) {
      start = finder.wordEdge(start, 1);
      end = finder.wordEdge(end, -1);
    }
    if (end <= at || end - start < least) continue;
    shift = source - at;
    const copy = copies.from(3 * copyCount++);
    copy[0] = start;
    copy[1] = end;
    copy[2] = start + shift;
    covered = end;
    at = end - 1;
  }
  return copyCount;
}
