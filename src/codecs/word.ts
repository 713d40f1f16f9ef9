import type { WordBook } from "../codebook/word-book";
import { bytesToText } from "../core/text";
import { brotliEncode } from "./brotli";
import { type Codec, codedOrStored, type Encoded, Form, MAX_MISSING_EXAMPLES, type MissingTokens } from "./codec";

/** Building and compressing must cut files alike, or tokens at the cuts would be missing. */
export const WORD_BLOCK_BYTES = 1 << 21;

export class WordCodec implements Codec {
  readonly method = "word";
  readonly blockBytes = WORD_BLOCK_BYTES;
  readonly codebookId: number;
  readonly #book: WordBook;
  readonly #isBest: boolean;

  constructor(book: WordBook, isBest = false) {
    this.codebookId = book.id;
    this.#book = book;
    this.#isBest = isBest;
  }

  encode(block: Uint8Array): Encoded {
    const { kernel } = this.#book;
    const { run, output } = kernel;
    const text = kernel.stage(block);
    if (run.isBinary(text, block.length)) return this.#orBrotli({ form: Form.Stored, payload: block }, block);
    const length = run.encodeWords(this.#book.encoderIndex(this.#isBest), text, block.length, output.byteOffset);
    const encoded = codedOrStored(block, output, length);
    encoded.missing = this.#missingTokens();
    // Text that suits the codebook is far below this estimate, and is spared a second encoding.
    return encoded.payload.length > run.generalSizeEstimate() ? this.#orBrotli(encoded, block) : encoded;
  }

  decode(payload: Uint8Array, size: number): Uint8Array {
    const { kernel, tables } = this.#book;
    kernel.run.decodeWords(tables, kernel.stage(payload), payload.length, kernel.output.byteOffset, size);
    return kernel.output.subarray(0, size);
  }

  #orBrotli(encoded: Encoded, block: Uint8Array): Encoded {
    const payload = brotliEncode(block, this.#isBest);
    return payload.length < encoded.payload.length ? { form: Form.Brotli, payload, missing: encoded.missing } : encoded;
  }

  #missingTokens(): MissingTokens | undefined {
    const { kernel } = this.#book;
    const count = kernel.run.missingTokenCount();
    if (count === 0) return undefined;
    const examples: string[] = [];
    while (examples.length < MAX_MISSING_EXAMPLES) {
      const record = kernel.run.missingWord(examples.length);
      if (record === 0) break;
      examples.push(bytesToText(kernel.wordAt(record)));
    }
    return { count, examples };
  }
}
