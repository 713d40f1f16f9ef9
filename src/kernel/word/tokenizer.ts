// Splits bytes into tokens. Decoders never tokenize, so these rules are no part of the format;
// but building and compressing must agree, or a codebook's own files would have missing tokens.
//
// A first pass marks, without branches, each byte that starts a token; a second walks the marks.

import { Bytes, create } from "../core/memory";
import { ANY_BYTES, lengthOfShape, MAX_BLOCK_BYTES, MAX_TOKEN_BYTES, shapeOf } from "../format";
import { base64Digits, bytesAt, capitals, digits, equalTo, hexDigits, smallLetters, within } from "./byte-classes";
import { packedAlphabet, splitPackedRun } from "./packed-runs";

const LINE_FEED: i32 = 0x0a;
const CARRIAGE_RETURN: i32 = 0x0d;
const TAB: i32 = 0x09;
const SPACE: i32 = 0x20;
const MAX_DIGITS: i32 = 3;
/** How many marks one load of 64 is sure to give, when up to 7 of its first byte are shifted out. */
const WINDOW_MARKS: u64 = 56;
/** Marks are loaded 64 at a time, from as late as the end of the text. */
const MARKED_PAST_END: i32 = 64;
/** The last vector that is marked starts at most MARKED_PAST_END after the text and reads 17 bytes: 81, in vectors. */
const ZEROS_PAST_END: i32 = 96;

function wordBytes(bytes: v128): v128 {
  return v128.or(smallLetters(bytes), i8x16.lt_s(bytes, i8x16.splat(0)));
}

/** The lead bytes of UTF-8 characters that are tokens alone: symbols, and scripts without spaces. */
function loneLeads(text: Bytes, offset: i32): v128 {
  const lead = bytesAt(text, offset);
  const second = bytesAt(text, offset + 1);
  const thaiToTibetan = v128.and(equalTo(lead, 0xe0), within(second, 0xb8, 0xbf));
  const myanmarOrKhmer = v128.and(equalTo(lead, 0xe1), v128.or(within(second, 0x80, 0x82), within(second, 0x9e, 0x9f)));
  const symbolsOnwards = v128.and(within(lead, 0xe2, 0xf4), within(second, 0x80, 0xbf));
  return v128.or(v128.or(thaiToTibetan, myanmarOrKhmer), symbolsOnwards);
}

/** Which of the sixteen bytes from `offset` start a token. Reads up to four bytes before them. */
function startBits(text: Bytes, offset: i32): i32 {
  const before = bytesAt(text, offset - 1);
  const bytes = bytesAt(text, offset);
  const inWord = v128.and(wordBytes(bytes), v128.or(wordBytes(before), capitals(before)));
  // In "HTTPServer" the last capital starts the next word.
  const inCapitals = v128.andnot(v128.and(capitals(bytes), capitals(before)), smallLetters(bytesAt(text, offset + 1)));
  const inNumber = v128.and(digits(bytes), digits(before));
  const inRun = v128.andnot(i8x16.eq(bytes, before), v128.or(capitals(bytes), equalTo(bytes, LINE_FEED)));
  const inIndent = v128.and(equalTo(before, LINE_FEED), v128.or(equalTo(bytes, SPACE), equalTo(bytes, TAB)));
  const inLineEnd = v128.and(equalTo(before, CARRIAGE_RETURN), equalTo(bytes, LINE_FEED));
  const continues = v128.or(
    v128.or(v128.or(inWord, inCapitals), v128.or(inNumber, inRun)),
    v128.or(inIndent, inLineEnd),
  );
  if (i8x16.bitmask(v128.or(before, bytes)) === 0) return ~i8x16.bitmask(continues);

  const afterThree = v128.andnot(loneLeads(text, offset - 3), within(bytesAt(text, offset - 3), 0xf0, 0xf4));
  const afterFour = within(bytesAt(text, offset - 4), 0xf0, 0xf4);
  return ~i8x16.bitmask(continues) | i8x16.bitmask(v128.or(loneLeads(text, offset), v128.or(afterThree, afterFour)));
}

/** Keeps the bits that start a run of 2^doublings. */
function runStarts(bits: i32, doublings: i32): i32 {
  for (let doubling = 0; doubling < doublings; doubling++) bits &= bits >>> (1 << doubling);
  return bits;
}

function marksFrom(marks: Bytes, position: i32): u64 {
  return (load<u64>(marks.addressOf(position >> 3)) >> <u64>(position & 7)) & (((<u64>1) << WINDOW_MARKS) - 1);
}

/** Room to split one block at a time. */
@unmanaged
export class Tokenizer {
  // One bit for each byte of the block.
  startMarks: Bytes;
  /** Set where a long number or a packed run may start. */
  specialMarks: Bytes;

  static allocate(): Tokenizer {
    const tokenizer = create<Tokenizer>();
    tokenizer.startMarks = Bytes.allocate(MAX_BLOCK_BYTES >> 3);
    tokenizer.specialMarks = Bytes.allocate(MAX_BLOCK_BYTES >> 3);
    return tokenizer;
  }

  markStarts(text: Bytes, size: i32): void {
    // Backwards, so that the bits of the sixteen bytes ahead are at hand.
    for (let offset = (size + MARKED_PAST_END) & ~15, decimal = 0, hex = 0, base64 = 0; offset >= 0; offset -= 16) {
      const bytes = bytesAt(text, offset);
      decimal = (decimal << 16) | i8x16.bitmask(digits(bytes));
      hex = (hex << 16) | i8x16.bitmask(hexDigits(bytes));
      base64 = (base64 << 16) | i8x16.bitmask(base64Digits(bytes));
      store<u16>(this.startMarks.addressOf(offset >> 3), startBits(text, offset));
      store<u16>(
        this.specialMarks.addressOf(offset >> 3),
        runStarts(decimal, 2) | runStarts(hex, 3) | runStarts(base64, 4),
      );
    }
  }

  /** Writes each token's shape and returns their number. Zeroes 4 bytes before the text and some after. */
  tokenize(text: Bytes, size: i32, shapes: Bytes): i32 {
    store<u32>(text.addressOf(-4), 0);
    memory.fill(text.addressOf(size), 0, ZEROS_PAST_END);
    this.markStarts(text, size);
    let count = 0;
    let position = 0;
    while (position < size) {
      const specials = marksFrom(this.specialMarks, position);
      const room = size - position;
      let taken = 0;
      for (let ends = marksFrom(this.startMarks, position + 1); ends !== 0; ends &= ends - 1) {
        const end = <i32>ctz(ends) + 1;
        if (i32(end - taken > MAX_TOKEN_BYTES) | i32(end > room) | (<i32>(specials >> <u64>taken) & 1)) break;
        shapes[count++] = shapeOf(ANY_BYTES, end - taken);
        taken = end;
      }
      position += taken;
      if (taken > 0) continue;

      const alphabet = packedAlphabet(text.from(position));
      if (alphabet !== ANY_BYTES) {
        const runEnd = count + splitPackedRun(text.from(position), alphabet, shapes.from(count));
        while (count < runEnd) position += lengthOfShape(shapes[count++]);
      } else {
        const length = min(this.limitedLength(text, position), room);
        shapes[count++] = shapeOf(ANY_BYTES, length);
        position += length;
      }
    }
    return count;
  }

  /** The length of a token that may have to be cut short; a UTF-8 character is kept whole. */
  limitedLength(text: Bytes, position: i32): i32 {
    const length = <i32>ctz(marksFrom(this.startMarks, position + 1)) + 1;
    if (<u32>(text[position] - 0x30) < 10) return min(length, MAX_DIGITS);
    if (length <= MAX_TOKEN_BYTES) return length;
    let cut = MAX_TOKEN_BYTES;
    while (cut > MAX_TOKEN_BYTES - 2 && (text[position + cut] & 0xc0) === 0x80) cut--;
    return cut;
  }
}
