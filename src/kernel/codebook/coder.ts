import { readGamma, refill, takeBits } from "../core/bit-reader";
import { writeBits, writeCodeWord } from "../core/bit-writer";
import { refuse } from "../core/host";
import { allocatePointers, Bytes, create, Ints, Pointers } from "../core/memory";
import { PrefixCode, readTable } from "../core/prefix-code";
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

/**
 * One prefix code per context; neighbouring contexts may share one. The value `alphabet` is an
 * escape, followed by the real value in plain bits.
 */
@unmanaged
export class Coder {
  contextCount: i32;
  alphabet: i32;
  plainBits: i32;
  codes: Pointers<PrefixCode>;
  /** By context, then value. Set by `prepareToWrite`. */
  codeWords: Pointers<Ints>;

  @inline
  read(context: i32): i32 {
    refill();
    const value = this.codes[context].take();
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

  listCodeWords(code: PrefixCode): Ints {
    const codeWords = Ints.allocate(this.alphabet + 1);
    code.listCodeWords(codeWords);
    const escapeWord = codeWords[this.alphabet];
    const escapedLength = (escapeWord & 31) + this.plainBits;
    for (let value = 0; value < this.alphabet; value++) {
      codeWords[value] = ((((escapeWord >> 5) << this.plainBits) | value) << 5) | escapedLength;
    }
    code.listCodeWords(codeWords);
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
  coder.codes = allocatePointers<PrefixCode>(coder.contextCount);
  const values = Ints.allocate(alphabet + 1);
  const weights = Bytes.allocate(alphabet + 1);
  for (let context = 0; context < coder.contextCount; ) {
    const runEnd = context + readGamma() + 1;
    const count = readTable(values, weights, alphabet + 1);
    if (runEnd > coder.contextCount || count === 0) refuse(Fault.BadCode);
    if (coderId < BLOCK_CODER_COUNT && values[count - 1] !== alphabet) refuse(Fault.BadCode);
    const code = PrefixCode.allocate(count);
    code.assign(values, weights, count, MAX_CONTEXT_CODE_BITS);
    while (context < runEnd) coder.codes[context++] = code;
  }
  return coder;
}
