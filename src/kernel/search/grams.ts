// The grams of some text, for search filters. docs/format.md says what a gram is.

import { Bytes, create, Ints } from "../core/memory";
import { GRAM_BITS, GRAM_SYMBOLS } from "../format";
import { base64Digits, bytesAt, capitals, digits, equalTo, smallLetters } from "../word/byte-classes";

const SYMBOL_MASK: i32 = 0x1f;
const FIRST_FOREIGN_SYMBOL: i32 = 32;
const UNDERSCORE: i32 = 0x5f;
// In little-endian UTF-8: the only characters beyond ASCII that match an ASCII letter when case is ignored.
const LONG_S: i32 = 0xbfc5;
const KELVIN_SIGN: i32 = 0xaa84e2;
const SMALL_S: i32 = 0x73;
const CAPITAL_K: i32 = 0x4b;
/** Of 64 symbols, this many start a gram that ends among them. */
const WINDOW_GRAMS: i32 = 64 - (GRAM_SYMBOLS - 1);

/** Grams, each once. */
@unmanaged
export class GramSet {
  /** A bit for each gram. */
  isListed: Ints;
  grams: Ints;
  count: i32;

  @inline
  add(gram: i32): void {
    const bits = this.isListed[gram >> 5];
    if (bits & (1 << gram)) return;
    this.isListed[gram >> 5] = bits | (1 << gram);
    this.grams[this.count++] = gram;
  }
}

/** `grams` has room for all that there are. */
export function createGramSet(grams: Ints): GramSet {
  const set = create<GramSet>();
  set.isListed = Ints.allocate(1 << (GRAM_BITS - 5));
  set.grams = grams;
  return set;
}

/** The length of the sequence at this place if it has the shape of a UTF-8 character beyond ASCII, or else 0. */
function characterLength(text: Bytes, position: i32, size: i32): i32 {
  const lead = text[position];
  const length = lead < 0xc2 || lead > 0xf4 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (position + length > size) return 0;
  for (let index = 1; index < length; index++) if ((text[position + index] & 0xc0) !== 0x80) return 0;
  return length;
}

/** Writes a byte for each symbol, and a zero where a word ends. Returns how many, which is at most `size`. */
function writeSymbols(text: Bytes, size: i32, hasSmall: bool, hasCapitals: bool, symbols: Bytes): i32 {
  const smallMask = i8x16.splat(<i8>(hasSmall ? -1 : 0));
  const capitalMask = i8x16.splat(<i8>(hasCapitals ? -1 : 0));
  let count = 0;
  for (let position = 0; position < size; ) {
    const bytes = bytesAt(text, position);
    const letters = v128.or(v128.and(smallLetters(bytes), smallMask), v128.and(capitals(bytes), capitalMask));
    const inWord = v128.or(letters, equalTo(bytes, UNDERSCORE));
    v128.store(symbols.addressOf(count), v128.and(inWord, v128.and(bytes, i8x16.splat(<i8>SYMBOL_MASK))));
    const foreign = i8x16.bitmask(bytes);
    const asciiCount = min(ctz(foreign | (1 << 16)), size - position);
    position += asciiCount;
    count += asciiCount;
    if (foreign === 0 || position === size) continue;
    const length = characterLength(text, position, size);
    const character = length > 0 ? load<i32>(text.addressOf(position)) & (-1 >>> (32 - 8 * length)) : 0;
    if (length === 0) symbols[count++] = 0;
    else if (character === LONG_S) symbols[count++] = hasSmall ? SMALL_S & SYMBOL_MASK : 0;
    else if (character === KELVIN_SIGN) symbols[count++] = hasCapitals ? CAPITAL_K & SYMBOL_MASK : 0;
    else
      for (let at = 1; at < length; at++) symbols[count++] = FIRST_FOREIGN_SYMBOL + (text[position + at] & SYMBOL_MASK);
    position += max(length, 1);
  }
  return count;
}

function zeroBits(symbols: Bytes, offset: i32): u64 {
  return <u64>i8x16.bitmask(equalTo(bytesAt(symbols, offset), 0));
}

/** `symbols` is room for `size` bytes. The flags say which cases of ASCII letters words are made of. */
export function addTextGrams(
  set: GramSet,
  text: Bytes,
  size: i32,
  hasSmall: bool,
  hasCapitals: bool,
  symbols: Bytes,
): void {
  const count = writeSymbols(text, size, hasSmall, hasCapitals, symbols);
  memory.fill(symbols.addressOf(count), 0, 64);
  for (let start = 0; start < count; start += WINDOW_GRAMS) {
    const firstHalf = zeroBits(symbols, start) | (zeroBits(symbols, start + 16) << 16);
    const inWord = ~(firstHalf | (zeroBits(symbols, start + 32) << 32) | (zeroBits(symbols, start + 48) << 48));
    const pairs = inWord & (inWord >> 1);
    for (let starts = pairs & (pairs >> 2) & (inWord >> 4); starts !== 0; starts &= starts - 1) {
      const five = load<u64>(symbols.addressOf(start + <i32>ctz(starts))) << (64 - 8 * GRAM_SYMBOLS);
      set.add(<i32>((five * 0x9e3779b97f) >> (64 - GRAM_BITS)));
    }
  }
}

export function addGrams(set: GramSet, grams: Ints, count: i32): void {
  for (let index = 0; index < count; index++) set.add(grams[index]);
}

/** Empties the set, and returns how many grams it had. They stay in their list until more are added. */
export function takeGrams(set: GramSet): i32 {
  const count = set.count;
  for (let index = 0; index < count; index++) set.isListed[set.grams[index] >> 5] = 0;
  set.count = 0;
  return count;
}

/** How many of the text's pieces of 16 bytes look like base64: they change case more than camelCase, and have a digit. */
export function countBase64Pieces(text: Bytes, size: i32): i32 {
  let count = 0;
  for (let offset = 0; offset + 16 <= size; offset += 16) {
    const bytes = bytesAt(text, offset);
    if (!i8x16.all_true(base64Digits(bytes)) || !v128.any_true(digits(bytes))) continue;
    const capitalBits = i8x16.bitmask(capitals(bytes));
    const riseCount = popcnt(i8x16.bitmask(smallLetters(bytes)) & (capitalBits >> 1));
    count += i32(popcnt(capitalBits) >= 5 && riseCount >= 3);
  }
  return count;
}
