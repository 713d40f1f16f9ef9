import { MAX_CODEBOOK_BYTES } from "../../codebook/file";
import { ArchiverError } from "../../core/errors";
import { codeLengths } from "../../core/huffman";
import { Buffer } from "../../platform/buffer";
import { MAX_LEGACY_TOKENS } from "./book";
import { ESCAPE_LETTERS, LegacyTokenizer } from "./tokens";

/** Only billions of tokens can call for a longer code. This many digits are exact in a number. */
const MAX_WRITTEN_DIGITS = 44;
/** A code, a tab, an escape's backslash, a line feed, and a share of the first and last lines. */
const MAX_LINE_OVERHEAD = MAX_WRITTEN_DIGITS + 4;

/** Counts fileCompressor's tokens and writes a text codebook with an optimal code for them. */
export class LegacyBookBuilder {
  readonly #counts = new Map<string, number>();
  #bookBytes = 0;

  get #isOverLimit(): boolean {
    return this.#counts.size > MAX_LEGACY_TOKENS || this.#bookBytes > MAX_CODEBOOK_BYTES;
  }

  /** Returns the function to give one file's chunks to. */
  startFile(): (chunk: Uint8Array, isLast: boolean) => void {
    const tokenizer = new LegacyTokenizer();
    return (chunk, isLast) => {
      if (this.#isOverLimit) return;
      for (const token of tokenizer.split(chunk, isLast)) {
        const count = this.#counts.get(token) ?? 0;
        if (count === 0) this.#bookBytes += token.length + MAX_LINE_OVERHEAD;
        this.#counts.set(token, count + 1);
      }
    };
  }

  finish(): Buffer {
    if (this.#isOverLimit) {
      throw new ArchiverError(
        "LIMIT_EXCEEDED",
        "the input has too many distinct words for a text codebook; build without --legacy",
      );
    }
    return writeTextCodebook(this.#counts);
  }
}

export function writeTextCodebook(counts: ReadonlyMap<string, number>): Buffer {
  const tokens = [...counts.keys()].sort();
  const lengths = codeLengths(
    tokens.map((token) => counts.get(token) ?? 0),
    MAX_WRITTEN_DIGITS,
  );
  const shortestFirst = [...tokens.keys()].sort((first, second) => lengths[first] - lengths[second]);
  let code = -1;
  let previousLength = 0;
  const lines = shortestFirst.map((index) => {
    const length = Math.max(1, lengths[index]);
    code = (code + 1) * 2 ** (length - previousLength);
    previousLength = length;
    const letter = ESCAPE_LETTERS.get(tokens[index]);
    return `${code.toString(2).padStart(length, "0")}\t${letter === undefined ? tokens[index] : `\\${letter}`}\n`;
  });
  return Buffer.from(`\\\n${lines.join("")}\n`, "latin1");
}
