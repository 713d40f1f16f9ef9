// Splits bytes into tokens. Decoders never tokenize, so these rules are no part of the format;
// but building and compressing must agree, or a codebook's own files would have missing tokens.

import { Bytes } from "../core/memory";
import { ANY_BYTES, BASE64, LOWER_HEX, MAX_TOKEN_BYTES, shapeOf, UPPER_HEX } from "../format";

const LINE_FEED: i32 = 0x0a;
const CARRIAGE_RETURN: i32 = 0x0d;
const TAB: i32 = 0x09;
const SPACE: i32 = 0x20;
const HYPHEN: i32 = 0x2d;
const MAX_DIGITS: i32 = 3;
const MIN_HEX_RUN: i32 = 8;
const UUID_GROUP: i32 = 4;
const MIN_BASE64_RUN: i32 = 48;

function within(bytes: v128, first: i32, last: i32): v128 {
  return i8x16.le_u(i8x16.sub(bytes, i8x16.splat(<i8>first)), i8x16.splat(<i8>(last - first)));
}

function maskWithin(text: Bytes, first: i32, last: i32): i32 {
  return i8x16.bitmask(within(v128.load(text.addressOf(0)), first, last));
}

/** How many bytes from the start lie between `first` and `last`, up to 32. */
function runWithin(text: Bytes, first: i32, last: i32): i32 {
  const run = ctz(~maskWithin(text, first, last));
  return run < 16 ? run : 16 + ctz(~maskWithin(text.from(16), first, last));
}

function base64Mask(text: Bytes): i32 {
  const bytes = v128.load(text.addressOf(0));
  const letters = within(v128.or(bytes, i8x16.splat(0x20)), 0x61, 0x7a);
  const slashOrDigits = within(bytes, 0x2f, 0x39);
  return i8x16.bitmask(v128.or(v128.or(letters, slashOrDigits), i8x16.eq(bytes, i8x16.splat(0x2b))));
}

function base64Run(text: Bytes): i32 {
  return ctz(~(base64Mask(text) | (base64Mask(text.from(16)) << 16)));
}

function isLetter(byte: i32): bool {
  return <u32>((byte | 0x20) - 0x61) < 26;
}

function isDigit(byte: i32): bool {
  return <u32>(byte - 0x30) < 10;
}

/** Base64 changes case far more often than any identifier or path does. */
function looksLikeBase64(text: Bytes): bool {
  let capitals: u64 = 0;
  for (let offset = 0; offset < MIN_BASE64_RUN; offset += 16) {
    if (base64Mask(text.from(offset)) !== 0xffff) return false;
    capitals |= (<u64>maskWithin(text.from(offset), 0x41, 0x5a)) << <u64>offset;
  }
  return popcnt(capitals ^ (capitals >> 1)) >= 16 && popcnt(capitals & (capitals >> 1)) >= 3;
}

/** The run of hexadecimal digits with letters from `letterA`, up to 32; zero if a word goes on. */
function hexRun(text: Bytes, letterA: i32): i32 {
  const rest = text.from(16);
  const digits = maskWithin(text, 0x30, 0x39) | (maskWithin(rest, 0x30, 0x39) << 16);
  const letters = maskWithin(text, letterA, letterA + 5) | (maskWithin(rest, letterA, letterA + 5) << 16);
  const run = ctz(~(digits | letters));
  return run < MAX_TOKEN_BYTES && isLetter(text[run]) ? 0 : run;
}

/** The alphabet of the packed run that starts here, or ANY_BYTES. */
function packedAlphabet(text: Bytes): i32 {
  if (looksLikeBase64(text)) return BASE64;
  const digits = maskWithin(text, 0x30, 0x39);
  for (let alphabet = LOWER_HEX; alphabet <= UPPER_HEX; alphabet++) {
    const run = hexRun(text, alphabet === LOWER_HEX ? 0x61 : 0x41);
    if (run >= MIN_HEX_RUN && ctz(digits) < run && ctz(~digits) < run) return alphabet;
  }
  return ANY_BYTES;
}

/** How much of a packed run goes on here, straight after its last token or after a hyphen. */
function packedRun(text: Bytes, alphabet: i32): i32 {
  if (alphabet === BASE64) return base64Run(text);
  return hexRun(text, alphabet === LOWER_HEX ? 0x61 : 0x41);
}

/** The length of a UTF-8 character that is a token alone: symbols, and scripts without spaces. */
function loneCharacterLength(text: Bytes): i32 {
  const lead = text[0];
  const second = text[1];
  if (lead < 0xe0 || (second & 0xc0) !== 0x80 || (text[2] & 0xc0) !== 0x80) return 0;
  if (lead >= 0xf0) return (text[3] & 0xc0) === 0x80 ? 4 : 0;
  const isThaiToTibetan = lead === 0xe0 && second >= 0xb8;
  const isMyanmarOrKhmer = lead === 0xe1 && (second <= 0x82 || second === 0x9e || second === 0x9f);
  return lead >= 0xe2 || isThaiToTibetan || isMyanmarOrKhmer ? 3 : 0;
}

/** Extends a word over small letters and bytes from 0x80, keeping UTF-8 characters whole. */
function wordLength(text: Bytes, length: i32): i32 {
  length += runWithin(text.from(length), 0x61, 0x7a);
  while (text[length] >= 0x80 && length < MAX_TOKEN_BYTES) {
    if (text[length] >= 0xc0 && length > MAX_TOKEN_BYTES - 3) break;
    if (loneCharacterLength(text.from(length)) > 0) break;
    length += 1 + runWithin(text.from(length + 1), 0x61, 0x7a);
  }
  return length;
}

function lineBreakLength(text: Bytes, length: i32): i32 {
  const indent = text[length] === TAB ? TAB : SPACE;
  return length + runWithin(text.from(length), indent, indent);
}

function plainTokenLength(text: Bytes): i32 {
  const first = text[0];
  if (isLetter(first)) {
    if (first >= 0x61 || <u32>(text[1] - 0x41) >= 26) return wordLength(text, 1);
    // In "HTTPServer" the last capital starts the next word.
    const capitals = runWithin(text, 0x41, 0x5a);
    return <u32>(text[capitals] - 0x61) < 26 ? capitals - 1 : capitals;
  }
  if (isDigit(first)) return min(ctz(~maskWithin(text, 0x30, 0x39)), MAX_DIGITS);
  if (first === LINE_FEED) return lineBreakLength(text, 1);
  if (first === CARRIAGE_RETURN && text[1] === LINE_FEED) return lineBreakLength(text, 2);
  if (first < 0x80) return text[1] === first ? runWithin(text, first, first) : 1;
  const lone = loneCharacterLength(text);
  return lone > 0 ? lone : wordLength(text, 1);
}

/** Writes each token's shape and returns their number. Zeroes the 96 bytes after the text. */
export function tokenize(text: Bytes, size: i32, shapes: Bytes): i32 {
  memory.fill(text.addressOf(size), 0, 96);
  let count = 0;
  let position = 0;
  while (position < size) {
    const rest = text.from(position);
    const first = rest[0];
    if ((isLetter(first) || isDigit(first)) && mayStartPackedRun(rest)) {
      const alphabet = packedAlphabet(rest);
      if (alphabet !== ANY_BYTES) {
        position += splitPackedRun(rest, alphabet, shapes.from(count));
        count += packedTokenCount;
        continue;
      }
    }
    const length = min(min(plainTokenLength(rest), MAX_TOKEN_BYTES), size - position);
    shapes[count++] = shapeOf(ANY_BYTES, length);
    position += length;
  }
  return count;
}

/** A quick test that nearly all ordinary words fail. */
function mayStartPackedRun(text: Bytes): bool {
  const bytes = v128.load(text.addressOf(0));
  const hex = v128.or(within(bytes, 0x30, 0x39), within(v128.or(bytes, i8x16.splat(0x20)), 0x61, 0x66));
  return (i8x16.bitmask(hex) & 0xff) === 0xff || base64Mask(text) === 0xffff;
}

let packedTokenCount: i32 = 0;

/** Returns the bytes taken, and leaves the number of tokens in `packedTokenCount`. */
function splitPackedRun(text: Bytes, alphabet: i32, shapes: Bytes): i32 {
  let count = 0;
  let position = 0;
  let length = packedRun(text, alphabet);
  while (length > 0) {
    shapes[count++] = shapeOf(alphabet, length);
    position += length;
    length = packedRun(text.from(position), alphabet);
    if (length > 0 || alphabet === BASE64 || text[position] !== HYPHEN) continue;
    length = packedRun(text.from(position + 1), alphabet);
    if (length < UUID_GROUP) break;
    shapes[count++] = shapeOf(ANY_BYTES, 1);
    position++;
  }
  packedTokenCount = count;
  return position;
}

/** Text has next to no control characters besides white space, bell, backspace and escape. */
export function isBinary(data: Bytes, size: i32): bool {
  memory.fill(data.addressOf(size), <u8>SPACE, 16);
  let controls = 0;
  for (let position = 0; position < size; position += 16) {
    const bytes = v128.load(data.addressOf(position));
    const usual = v128.or(within(bytes, 0x07, 0x0d), i8x16.eq(bytes, i8x16.splat(0x1b)));
    controls += popcnt(i8x16.bitmask(v128.andnot(within(bytes, 0x00, 0x1f), usual)));
  }
  return controls > size >> 6;
}
