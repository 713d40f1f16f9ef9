import { MAX_CODEBOOK_BYTES } from "../../codebook/file";
import { ArchiverError } from "../../core/errors";
import { codeLengths } from "../../core/huffman";
import { MAX_LEGACY_TOKENS } from "./book";
import { ESCAPE_LETTERS, LegacyTokenizer } from "./tokens";

/** A code, a tab and a line feed. */
const MAX_LINE_OVERHEAD = 48;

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
    const tokens = [...this.#counts.keys()].sort();
    const lengths = codeLengths(tokens.map((token) => this.#counts.get(token) ?? 0));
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
}
