import { peekBits, readGamma, refill, skipBits, takeBits } from "../core/bit-reader";
import { writeBits, writeCodeWord } from "../core/bit-writer";
import { refuse } from "../core/host";
import { allocatePointers, Bytes, CACHE_LINE_BYTES, create, Ints, Lanes, Pointers, reserve } from "../core/memory";
import { readTable } from "../core/prefix-code";
import { Fault } from "../faults";
import {
  alphabetOf,
  BLOCK_CODER_COUNT,
  bitLength,
  bucketOf,
  contextCountOf,
  extraBitsOf,
  MAX_CONTEXT_CODE_BITS,
} from "../format";
import { CompactCode, compactCodeBytes } from "./compact-code";

/** Enough for most steps. */
const SHORTCUT_BITS: i32 = 7;
const SHORTCUTS_BYTES: i32 = 2 << SHORTCUT_BITS;
const NO_SHORTCUT: i32 = -1;
const MAX_SHORTCUT_VALUE: i32 = 0x7ff;

/** They lie before a context's code. By the next SHORTCUT_BITS bits: `value << 4 | length`, if those tell it. */
function shortcutsOf(code: CompactCode<i16>): Lanes<i16> {
  return changetype<Lanes<i16>>(changetype<usize>(code) - <usize>SHORTCUTS_BYTES);
}

function fillShortcuts(code: CompactCode<i16>): void {
  for (let bits = 0; bits < 1 << SHORTCUT_BITS; ) {
    const pattern = bits << (MAX_CONTEXT_CODE_BITS - SHORTCUT_BITS);
    const length = code.lengthOf(pattern);
    const value = valuesOf(code)[code.rankOf(pattern, length)];
    const isLong = length > SHORTCUT_BITS;
    const shortcut = isLong || value > MAX_SHORTCUT_VALUE ? NO_SHORTCUT : (value << 4) | length;
    // Only longer code words follow a long one.
    const end = isLong ? 1 << SHORTCUT_BITS : bits + (1 << (SHORTCUT_BITS - length));
    while (bits < end) shortcutsOf(code)[bits++] = shortcut;
  }
}

/** A context's code is followed by its values, by rank, so the frequent ones lie in the next cache line. */
function valuesOf(code: CompactCode<i16>): Lanes<i16> {
  return changetype<Lanes<i16>>(code.at(1));
}

/** With its shortcuts and its values. */
function bytesPerCode(valueCount: i32): i32 {
  return (SHORTCUTS_BYTES + compactCodeBytes<i16>() + 2 * valueCount + CACHE_LINE_BYTES - 1) & -CACHE_LINE_BYTES;
}

/**
 * One prefix code per context; neighbouring contexts may share one. The value `alphabet` is an
 * escape, followed by the real value in plain bits.
 */
@unmanaged
export class Coder {
  contextCount: i32;
  alphabet: i32;
  plainBits: i32;
  codes: Pointers<CompactCode<i16>>;
  /** By context, then value. Set by `prepareToWrite`. */
  codeWords: Pointers<Ints>;

  @inline
  read(context: i32): i32 {
    refill();
    const code = this.codes[context];
    const shortcut = shortcutsOf(code)[peekBits(SHORTCUT_BITS)];
    let value = shortcut >> 4;
    if (shortcut !== NO_SHORTCUT) skipBits(shortcut & 15);
    else value = valuesOf(code)[code.takeRank()];
    return value === this.alphabet ? this.takeEscaped() : value;
  }

  takeEscaped(): i32 {
    const value = takeBits(this.plainBits);
    if (value >= this.alphabet) refuse(Fault.BadCode);
    return value;
  }

  @inline
  readNumber(context: i32): i32 {
    const bucket = this.read(context);
    const extraBits = extraBitsOf(bucket);
    const leading = bucket < 16 ? bucket : 4 + (bucket & 3);
    return (leading << extraBits) | takeBits(extraBits);
  }

  prepareToWrite(): void {
    this.codeWords = allocatePointers<Ints>(this.contextCount);
    for (let context = 0; context < this.contextCount; context++) {
      const code = this.codes[context];
      const isShared = context > 0 && code === this.codes[context - 1];
      this.codeWords[context] = isShared ? this.codeWords[context - 1] : this.listCodeWords(code);
    }
  }

  listCodeWords(code: CompactCode<i16>): Ints {
    const codeWords = Ints.allocate(this.alphabet + 1);
    code.listCodeWords(valuesOf(code), codeWords);
    const escapeWord = codeWords[this.alphabet];
    const escapedLength = (escapeWord & 31) + this.plainBits;
    for (let value = 0; value < this.alphabet; value++) {
      codeWords[value] = ((((escapeWord >> 5) << this.plainBits) | value) << 5) | escapedLength;
    }
    code.listCodeWords(valuesOf(code), codeWords);
    return codeWords;
  }

  @inline
  write(context: i32, value: i32): void {
    writeCodeWord(this.codeWords[context][value]);
  }

  writeNumber(context: i32, value: i32): void {
    const bucket = bucketOf(value);
    const extraBits = extraBitsOf(bucket);
    this.write(context, bucket);
    writeBits(value & ((1 << extraBits) - 1), extraBits);
  }

  @inline
  price(context: i32, value: i32): i32 {
    return this.codeWords[context][value] & 31;
  }

  @inline
  numberPrice(context: i32, value: i32): i32 {
    const bucket = bucketOf(value);
    return this.price(context, bucket) + extraBitsOf(bucket);
  }
}

export function readCoder(coderId: i32): Coder {
  const coder = create<Coder>();
  const alphabet = alphabetOf(coderId);
  coder.contextCount = contextCountOf(coderId);
  coder.alphabet = alphabet;
  coder.plainBits = bitLength(alphabet - 1);
  coder.codes = allocatePointers<CompactCode<i16>>(coder.contextCount);
  const values = Ints.allocate(alphabet + 1);
  const weights = Bytes.allocate(alphabet + 1);
  let nextCode = reserve(coder.contextCount * bytesPerCode(alphabet + 1));
  for (let context = 0; context < coder.contextCount; ) {
    const runEnd = context + readGamma() + 1;
    const count = readTable(values, weights, alphabet + 1);
    if (runEnd > coder.contextCount || count === 0) refuse(Fault.BadCode);
    if (coderId < BLOCK_CODER_COUNT && values[count - 1] !== alphabet) refuse(Fault.BadCode);
    const code = changetype<CompactCode<i16>>(nextCode + <usize>SHORTCUTS_BYTES);
    nextCode += <usize>bytesPerCode(count);
    code.assign(values, weights, count, valuesOf(code), 0);
    fillShortcuts(code);
    while (context < runEnd) coder.codes[context++] = code;
  }
  return coder;
}
