// Recognizes base64 and hexadecimal data, which would flood the vocabulary with random words.

import { Bytes } from "../core/memory";
import { ANY_BYTES, BASE64, LOWER_HEX, MAX_TOKEN_BYTES, shapeOf, UPPER_HEX } from "../format";
import { base64Digits, bytesAt, capitals, digits, within } from "./byte-classes";

const HYPHEN: i32 = 0x2d;
const MIN_HEX_RUN: i32 = 8;
const UUID_GROUP: i32 = 4;
const MIN_BASE64_RUN: i32 = 48;

/** Base64 changes case far more often than any identifier or path does. */
function looksLikeBase64(text: Bytes): bool {
  let capitalBits: u64 = 0;
  for (let offset = 0; offset < MIN_BASE64_RUN; offset += 16) {
    if (!i8x16.all_true(base64Digits(bytesAt(text, offset)))) return false;
    capitalBits |= (<u64>i8x16.bitmask(capitals(bytesAt(text, offset)))) << (<u64>offset);
  }
  return popcnt(capitalBits ^ (capitalBits >> 1)) >= 16 && popcnt(capitalBits & (capitalBits >> 1)) >= 3;
}

function digitBits(bytes: v128, alphabet: i32): i32 {
  if (alphabet === BASE64) return i8x16.bitmask(base64Digits(bytes));
  const letters = alphabet === LOWER_HEX ? within(bytes, 0x61, 0x66) : within(bytes, 0x41, 0x46);
  return i8x16.bitmask(v128.or(digits(bytes), letters));
}

/** How many of the next 32 bytes are in the alphabet; none if they are only the start of a word. */
function runLength(text: Bytes, alphabet: i32): i32 {
  const run = ctz(~(digitBits(bytesAt(text, 0), alphabet) | (digitBits(bytesAt(text, 16), alphabet) << 16)));
  const letterFollows = <u32>((text[run] | 0x20) - 0x61) < 26;
  return run < MAX_TOKEN_BYTES && letterFollows ? 0 : run;
}

/** The alphabet of the packed run that starts here, or ANY_BYTES. */
export function packedAlphabet(text: Bytes): i32 {
  if (looksLikeBase64(text)) return BASE64;
  const decimals = i8x16.bitmask(digits(bytesAt(text, 0)));
  for (let alphabet = LOWER_HEX; alphabet <= UPPER_HEX; alphabet++) {
    const run = runLength(text, alphabet);
    if (run >= MIN_HEX_RUN && ctz(decimals) < run && ctz(~decimals) < min(run, 16)) return alphabet;
  }
  return ANY_BYTES;
}

/** Writes the shapes of the run, which goes on over the hyphens of a UUID; returns their number. */
export function splitPackedRun(text: Bytes, alphabet: i32, shapes: Bytes): i32 {
  let count = 0;
  let position = 0;
  let length = runLength(text, alphabet);
  while (length > 0) {
    shapes[count++] = shapeOf(alphabet, length);
    position += length;
    length = runLength(text.from(position), alphabet);
    if (length > 0 || alphabet === BASE64 || text[position] !== HYPHEN) continue;
    length = runLength(text.from(position + 1), alphabet);
    if (length < UUID_GROUP) break;
    shapes[count++] = shapeOf(ANY_BYTES, 1);
    position++;
  }
  return count;
}
