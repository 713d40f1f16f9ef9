import { Fault } from "../faults";
import { foldSign, MAX_CODE_BITS, unfoldSign } from "../format";
import { readGamma } from "./bit-reader";
import { writeGamma } from "./bit-writer";
import { refuse } from "./host";
import { allocate, Bytes, Ints } from "./memory";

const LOOKUP_BITS: i32 = 8;
const LENGTH_SLOTS: i32 = MAX_CODE_BITS + 2;
const LIMITS_AT: i32 = 1 << LOOKUP_BITS;
const BASES_AT: i32 = LIMITS_AT + 4 * LENGTH_SLOTS;
const VALUES_AT: i32 = BASES_AT + 4 * LENGTH_SLOTS;

/** What a code without entries decodes to. */
export const NO_VALUE: i32 = -1;

/**
 * The length of a code word of weight 1. Weight `w` stands for a share of 2^(w-1); the shares must add up to a power
 * of two.
 */
export function longestLength(weights: Bytes, count: i32, maxBits: i32): i32 {
  let total: i64 = 0;
  for (let entry = 0; entry < count; entry++) total += (<i64>1) << (<i64>(weights[entry] - 1));
  if (popcnt(total) > 1 || total > (<i64>1) << (<i64>maxBits)) refuse(Fault.BadCode);
  return <i32>ctz(total);
}

/** The canonical Huffman code of one block. Eight bits give the shortest possible length, and comparisons the real one. */
@unmanaged
export class PrefixCode {
  static allocate(capacity: i32): PrefixCode {
    return changetype<PrefixCode>(allocate(VALUES_AT + 4 * capacity));
  }

  /** By the next LOOKUP_BITS bits: the shortest length that they allow. */
  @inline
  get leastLengths(): Bytes {
    return changetype<Bytes>(this);
  }

  /** By length: the first bit pattern, widened to MAX_CODE_BITS, of any longer code. */
  @inline
  get limits(): Ints {
    return changetype<Ints>(changetype<usize>(this) + LIMITS_AT);
  }

  /** By length: what to add to a code to get its index in `values`. */
  @inline
  get bases(): Ints {
    return changetype<Ints>(changetype<usize>(this) + BASES_AT);
  }

  @inline
  get values(): Ints {
    return changetype<Ints>(changetype<usize>(this) + VALUES_AT);
  }

  /** The length of the code that starts a pattern of MAX_CODE_BITS bits. */
  @inline
  lengthOf(pattern: i32): i32 {
    let length = this.leastLengths[pattern >> (MAX_CODE_BITS - LOOKUP_BITS)];
    while (pattern >= this.limits[length]) length++;
    return length;
  }

  /** The place in `values` of the code that starts the pattern. */
  @inline
  rankOf(pattern: i32, length: i32): i32 {
    return this.bases[length] + (pattern >> (MAX_CODE_BITS - length));
  }

  assign(values: Ints, weights: Bytes, count: i32, maxBits: i32): void {
    const bases = this.bases;
    const limits = this.limits;
    const lengthOfWeightZero = longestLength(weights, count, maxBits) + 1;

    // `limits` first counts the codes of each length, while `bases` tracks where each one goes.
    limits.clear(LENGTH_SLOTS);
    for (let entry = 0; entry < count; entry++) limits[lengthOfWeightZero - weights[entry]] += 1;
    if (count === 0) limits[0] = 1;
    this.values[0] = NO_VALUE;
    for (let length = 0, index = 0; length <= MAX_CODE_BITS; length++) {
      bases[length] = index;
      index += limits[length];
    }
    for (let entry = 0; entry < count; entry++) {
      const length = lengthOfWeightZero - weights[entry];
      this.values[bases[length]] = values[entry];
      bases[length] += 1;
    }
    for (let length = 0, codeEnd = 0; length <= MAX_CODE_BITS; length++) {
      codeEnd = (codeEnd << 1) + limits[length];
      bases[length] = count === 0 ? 0 : bases[length] - codeEnd;
      limits[length] = codeEnd << (MAX_CODE_BITS - length);
    }
    for (let prefix = 0, length = 0; prefix < 1 << LOOKUP_BITS; prefix++) {
      const pattern = prefix << (MAX_CODE_BITS - LOOKUP_BITS);
      while (pattern >= limits[length]) length++;
      this.leastLengths[prefix] = length;
    }
  }

  /** Sets `codeWords[value]` for each value, as `writeCodeWord` takes it. */
  listCodeWords(codeWords: Ints): void {
    for (let length = 0, code = 0; length <= MAX_CODE_BITS; length++, code <<= 1) {
      const codeEnd = this.limits[length] >> (MAX_CODE_BITS - length);
      for (; code < codeEnd; code++) {
        const value = this.values[this.bases[length] + code];
        if (value !== NO_VALUE) codeWords[value] = (code << 5) | length;
      }
    }
  }
}

/** Reads a sparse table of ascending values below `alphabet`; returns how many there are. */
export function readTable(values: Ints, weights: Bytes, alphabet: i32): i32 {
  const count = readGamma();
  for (let entry = 0, value = -1, weight = 0; entry < count; entry++) {
    value += readGamma() + 1;
    weight += unfoldSign(readGamma());
    if (value >= alphabet || weight < 1 || weight > MAX_CODE_BITS) refuse(Fault.BadCode);
    values[entry] = value;
    weights[entry] = weight;
  }
  return count;
}

/** Writes the table of the values whose weight is not zero. */
export function writeTable(weightOfValue: Bytes, alphabet: i32): void {
  let count = 0;
  for (let value = 0; value < alphabet; value++) if (weightOfValue[value] > 0) count++;
  writeGamma(count);
  for (let value = 0, previousValue = -1, previousWeight = 0; value < alphabet; value++) {
    const weight = weightOfValue[value];
    if (weight === 0) continue;
    writeGamma(value - previousValue - 1);
    writeGamma(foldSign(weight - previousWeight));
    previousValue = value;
    previousWeight = weight;
  }
}
