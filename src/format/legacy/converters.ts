// fileCompressor's `.hcz`: the codes as ASCII digits, and nothing else.

import { addMissing, type MissingTokens } from "../../codecs/codec";
import { ArchiverError } from "../../core/errors";
import { Buffer } from "../../platform/buffer";
import type { Converter } from "../converter";
import { headText, isUtf16, type LegacyBook, savedAsUtf16, showToken } from "./book";
import { isDelimiter, LegacyTokenizer } from "./tokens";

const PIECE_BYTES = 1 << 16;
const DIGIT_ZERO = 0x30;
const WHITE_SPACE = [0x09, 0x0a, 0x0d, 0x20];
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];

/** True of an empty file too. */
export function resemblesLegacyBits(head: Uint8Array): boolean {
  return /^[01]*[\t\n\r ]*$/.test(headText(head).slice(0, 16));
}

/** Joins short Latin-1 strings into pieces worth writing. */
function* inPieces(strings: Iterable<string>): Generator<Uint8Array> {
  let piece = "";
  for (const string of strings) {
    piece += string;
    if (piece.length < PIECE_BYTES) continue;
    yield Buffer.from(piece, "latin1");
    piece = "";
  }
  yield Buffer.from(piece, "latin1");
}

/** The format has no escape: if `missing` counts anything, the output must be thrown away. */
export class LegacyEncoder implements Converter {
  readonly missing: MissingTokens = { count: 0, examples: [] };
  readonly #book: LegacyBook;
  readonly #tokenizer = new LegacyTokenizer();

  constructor(book: LegacyBook) {
    this.#book = book;
  }

  push(chunk: Uint8Array, isLast: boolean): Iterable<Uint8Array> {
    return inPieces(this.#codes(chunk, isLast));
  }

  *#codes(chunk: Uint8Array, isLast: boolean): Generator<string> {
    for (const token of this.#tokenizer.split(chunk, isLast)) {
      const code = this.#book.codes.get(token);
      if (code === undefined) addMissing(this.missing, { count: 1, examples: [showToken(token)] });
      else yield code;
    }
  }
}

export class LegacyDecoder implements Converter {
  readonly #book: LegacyBook;
  #offset = 0;
  #node = 0;
  #followsWord = false;
  #haveBitsEnded = false;

  constructor(book: LegacyBook) {
    this.#book = book;
  }

  push(chunk: Uint8Array, isLast: boolean): Iterable<Uint8Array> {
    if (this.#offset === 0 && isUtf16(chunk)) throw savedAsUtf16();
    return inPieces(this.#tokens(chunk, isLast));
  }

  *#tokens(chunk: Uint8Array, isLast: boolean): Generator<string> {
    const { tree, tokens } = this.#book;
    for (let index = 0; index < chunk.length; index++, this.#offset++) {
      const bit = chunk[index] - DIGIT_ZERO;
      if ((bit !== 0 && bit !== 1) || this.#haveBitsEnded) {
        this.#passOver(chunk[index]);
        continue;
      }
      const next = tree[this.#node + bit];
      if (next === 0) throw mismatch(`the bits before byte ${this.#offset + 1} are no code`);
      this.#node = Math.max(next, 0);
      if (next > 0) continue;
      // With no checksum, this is the one sign of another codebook or another program's escapes.
      const isWord = !isDelimiter(tokens[~next]);
      if (isWord && this.#followsWord) throw mismatch("two words follow each other, which fileCompressor never writes");
      this.#followsWord = isWord;
      yield tokens[~next];
    }
    if (isLast && this.#node !== 0) throw mismatch("bits are left over at its end");
  }

  /** Editors add a byte-order mark before the bits and white space after them. */
  #passOver(byte: number): void {
    if (WHITE_SPACE.includes(byte)) this.#haveBitsEnded = true;
    else if (byte !== BYTE_ORDER_MARK[this.#offset])
      throw mismatch(`byte ${this.#offset + 1} is not part of one line of binary digits`);
  }
}

function mismatch(detail: string): ArchiverError {
  return new ArchiverError(
    "DAMAGED",
    `is damaged, or belongs to another codebook or dialect (${detail}); check the codebook, or use another copy`,
  );
}
