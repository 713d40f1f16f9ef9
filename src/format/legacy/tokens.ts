// fileCompressor's tokens. They are held as Latin-1 strings: one character a byte.

import { asBuffer } from "../../core/buffers";
import { ArchiverError } from "../../core/errors";

/** Each delimiter, and the letter that follows a backslash to stand for it in a codebook. */
export const ESCAPE_LETTERS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    " ": "S",
    "\\": "e",
    "'": "1",
    '"': "2",
    "?": "?",
    "\x07": "a",
    "\b": "b",
    "\t": "t",
    "\n": "n",
    "\v": "v",
    "\f": "f",
    "\r": "r",
    "\0": "0",
  }),
);
const MAX_LEGACY_WORD_BYTES = 1 << 27;

const IS_DELIMITER = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(ESCAPE_LETTERS.has(String.fromCharCode(byte))),
);

export function isDelimiter(token: string, index = 0): boolean {
  return IS_DELIMITER[token.charCodeAt(index)] === 1;
}

/** Splits one file, whose words may straddle chunks. */
export class LegacyTokenizer {
  #unfinishedWord = "";

  *split(chunk: Uint8Array, isLast: boolean): Generator<string> {
    const buffer = asBuffer(chunk);
    let wordStart = 0;
    for (let index = 0; index < buffer.length; index++) {
      if (!IS_DELIMITER[buffer[index]]) continue;
      const word = this.#unfinishedWord + buffer.toString("latin1", wordStart, index);
      this.#unfinishedWord = "";
      if (word !== "") yield word;
      yield String.fromCharCode(buffer[index]);
      wordStart = index + 1;
    }
    this.#unfinishedWord += buffer.toString("latin1", wordStart);
    if (this.#unfinishedWord.length > MAX_LEGACY_WORD_BYTES) {
      throw new ArchiverError(
        "LIMIT_EXCEEDED",
        "has a word too long for fileCompressor's format; use a native codebook",
      );
    }
    if (isLast && this.#unfinishedWord !== "") yield this.#unfinishedWord;
  }
}
