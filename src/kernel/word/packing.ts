// Base64 and hexadecimal tokens, sent as plain digits: no code does better on random data.

import { Word } from "../codebook/word";
import { readBits } from "../core/bit-reader";
import { writeBits } from "../core/bit-writer";
import { refuse } from "../core/host";
import { Fault } from "../faults";
import { ANY_BYTES, alphabetOfShape, BASE64, LOWER_HEX, lengthOfShape } from "../format";

const UPPER_A: i32 = 0x41;
const LOWER_A: i32 = 0x61;
const ZERO: i32 = 0x30;
const PLUS: i32 = 0x2b;
const SLASH: i32 = 0x2f;

export function bitsPerDigit(alphabet: i32): i32 {
  return alphabet === BASE64 ? 6 : 4;
}

function characterOf(alphabet: i32, digit: i32): i32 {
  if (alphabet !== BASE64) {
    const letterA = alphabet === LOWER_HEX ? LOWER_A : UPPER_A;
    return digit + select(ZERO, letterA - 10, digit < 10);
  }
  const letter = digit + select(UPPER_A, LOWER_A - 26, digit < 26);
  const other = select(digit + ZERO - 52, select(PLUS, SLASH, digit === 62), digit < 62);
  return select(letter, other, digit < 52);
}

function digitOf(alphabet: i32, character: i32): i32 {
  if (alphabet !== BASE64) return (character & 15) + select(0, 9, character < UPPER_A);
  const letter = character - select(UPPER_A, LOWER_A - 26, character < LOWER_A);
  const other = select(character - ZERO + 52, select(62, 63, character === PLUS), character >= ZERO);
  return select(letter, other, character >= UPPER_A);
}

export function readPacked(word: Word, shape: i32): void {
  const alphabet = alphabetOfShape(shape);
  if (alphabet === ANY_BYTES) refuse(Fault.BadWord);
  const length = lengthOfShape(shape);
  for (let index = 0; index < length; index++) {
    word.text[index] = characterOf(alphabet, readBits(bitsPerDigit(alphabet)));
  }
  word.finish(length);
}

export function writePacked(word: Word, alphabet: i32): void {
  for (let index = 0; index < <i32>word.length; index++) {
    writeBits(digitOf(alphabet, word.text[index]), bitsPerDigit(alphabet));
  }
}
