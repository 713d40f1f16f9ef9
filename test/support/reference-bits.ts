// "Building blocks" of docs/format.md, as plainly as they can be written. Bits are a string.

export function check(condition, rule) {
  if (!condition) throw new Error(`invalid: ${rule}`);
}

export function widthOf(number) {
  return number === 0 ? 0 : number.toString(2).length;
}

export function unfold(number) {
  return number % 2 === 0 ? number / 2 : -(number + 1) / 2;
}

export function crc(bytes, seed = 0) {
  let remainder = ~seed;
  for (const byte of bytes) {
    remainder ^= byte;
    for (let bit = 0; bit < 8; bit++) remainder = remainder & 1 ? (remainder >>> 1) ^ 0xedb88320 : remainder >>> 1;
  }
  return ~remainder >>> 0;
}

export class ByteStream {
  position = 0;

  constructor(bytes) {
    this.bytes = Buffer.from(bytes);
  }

  get left() {
    return this.bytes.length - this.position;
  }

  take(count) {
    check(count >= 0 && count <= this.left, "the file ends early");
    this.position += count;
    return this.bytes.subarray(this.position - count, this.position);
  }

  unsigned(byteCount) {
    return this.take(byteCount).reduceRight((value, byte) => value * 256 + byte, 0);
  }

  varint() {
    const bytes = [this.unsigned(1)];
    while (bytes.at(-1) >= 128) bytes.push(this.unsigned(1));
    check(bytes.length <= 8 && (bytes.length === 1 || bytes.at(-1) !== 0), "varint");
    return bytes.reduceRight((value, byte) => value * 128 + (byte % 128), 0);
  }
}

export class BitStream {
  position = 0;

  constructor(bytes) {
    check(bytes.length > 0 && bytes.at(-1) !== 0, "closing bit");
    const digits = Array.from(bytes, (byte) => byte.toString(2).padStart(8, "0")).join("");
    this.digits = digits.slice(0, digits.lastIndexOf("1"));
  }

  get left() {
    return this.digits.length - this.position;
  }

  take(count) {
    check(count <= this.left, "the bits end early");
    this.position += count;
    return this.digits.slice(this.position - count, this.position);
  }

  bits(count) {
    return Number.parseInt(`0${this.take(count)}`, 2);
  }

  gamma() {
    let zeros = 0;
    while (this.digits[this.position + zeros] === "0") zeros++;
    check(zeros <= 27, "gamma");
    return this.bits(2 * zeros + 1) - 1;
  }

  /** Reads with a code from `prefixCode`. */
  entry(code) {
    check(code.size > 0, "empty code");
    let digits = "";
    while (!code.has(digits)) digits += this.take(1);
    return code.get(digits);
  }
}

/** From a list of [value, weight] to a map from binary digits to value. */
export function prefixCode(entries, maxBits) {
  const code = new Map();
  if (entries.length === 0) return code;
  check(
    entries.every(([, weight]) => weight >= 1 && weight <= 24),
    "weight",
  );
  const longest = Math.log2(entries.reduce((sum, [, weight]) => sum + 2 ** (weight - 1), 0));
  check(Number.isInteger(longest) && longest <= maxBits, "complete code");
  let number = -1;
  let previousLength = 0;
  for (const [value, weight] of entries.toSorted((first, second) => second[1] - first[1])) {
    const length = longest + 1 - weight;
    number = (number + 1) * 2 ** (length - previousLength);
    previousLength = length;
    code.set(length === 0 ? "" : number.toString(2).padStart(length, "0"), value);
  }
  return code;
}

export class Coder {
  codes = [];

  constructor(stream, contextCount, alphabet, needsEscape) {
    this.alphabet = alphabet;
    while (this.codes.length < contextCount) {
      const contexts = stream.gamma() + 1;
      const entries = [];
      for (let left = stream.gamma(), value = -1, weight = 0; left > 0; left--) {
        value += stream.gamma() + 1;
        weight += unfold(stream.gamma());
        check(value <= alphabet, "value in the alphabet");
        entries.push([value, weight]);
      }
      check(entries.length > 0 && (!needsEscape || entries.at(-1)[0] === alphabet), "entries and escape");
      check(this.codes.length + contexts <= contextCount, "runs cover the contexts exactly");
      this.codes.push(...new Array(contexts).fill(prefixCode(entries, 15)));
    }
  }

  read(stream, context) {
    const entry = stream.entry(this.codes[context]);
    const value = entry === this.alphabet ? stream.bits(widthOf(this.alphabet - 1)) : entry;
    check(value < this.alphabet, "escaped value");
    return value;
  }

  number(stream, context) {
    const bucket = this.read(stream, context);
    const extra = Math.floor(bucket / 4) - 2;
    return bucket < 16 ? bucket : (4 + (bucket % 4)) * 2 ** extra + stream.bits(extra);
  }
}
