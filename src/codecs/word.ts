import type { NativeBook } from "../codebook/native-book";
import type { WordBook } from "../codebook/word-book";
import { damaged } from "../core/errors";
import type { Room } from "../core/room";
import { bytesToText } from "../core/text";
import { FOLDED_BYTES } from "../kernel/format";
import { UNSET } from "../platform/address";
import { Buffer } from "../platform/buffer";
import { crc32 } from "../platform/checksum";
import { encodeBinary, isBinaryBlock } from "./binary";
import {
  type Codec,
  codedOrStored,
  type Encoded,
  Form,
  MAX_MISSING_EXAMPLES,
  type MissingTokens,
  type Summed,
} from "./codec";
import { encodeGenerally } from "./general";
import type { Effort } from "./level";

/** Building and compressing must cut files alike, or tokens at the cuts would be missing. */
export const WORD_BLOCK_BYTES = 1 << 21;

/** Just fits the largest window for which Brotli uses its small tables, which are far quicker to set up. */
const RIVAL_SAMPLE_BYTES = 65_000;
const CLEAR_LEAD = 0.98;
/** The estimate of what Brotli may reach is for its usual quality, and the quick one needs about a third more. */
const QUICK_BROTLI_HANDICAP = 0.75;
const MIN_PROBED_BYTES = 1 << 20;
const PROBE_BYTES = 1 << 14;
const PROBE_PLACES = [0.5, 0, 1, 0.25, 0.75];

/** A shorter text is summed as quickly as it is folded. */
const LEAST_FOLDED_TEXT_BYTES = 4 * FOLDED_BYTES;
/** zlib's register starts as the complement of the seed. */
const SEED_OF_ZERO_REGISTER = 0xffffffff;

/** Judges a long block by a piece of it, which is still about twice gzip's window. */
function clearlyBeatsBrotli({ payload }: Encoded, block: Uint8Array, effort: Effort): boolean {
  if (block.length < 3 * RIVAL_SAMPLE_BYTES) return false;
  const start = (block.length - RIVAL_SAMPLE_BYTES) >> 1;
  const rival = encodeGenerally(block.subarray(start, start + RIVAL_SAMPLE_BYTES), effort).payload;
  return payload.length / block.length < (CLEAR_LEAD * rival.length) / RIVAL_SAMPLE_BYTES;
}

/** How hard to work on each kind of block. */
export interface Efforts {
  text: Effort;
  binary: Effort;
}

export const USUAL_EFFORT: Efforts = { text: "usual", binary: "usual" };

/** Codes blocks with one part of a codebook. */
class PartCoder {
  readonly #book: WordBook;
  readonly #effort: Efforts;
  readonly #version: number;

  constructor(book: WordBook, effort: Efforts, version: number) {
    this.#book = book;
    this.#effort = effort;
    this.#version = version;
  }

  encode(block: Uint8Array, room: Room): Encoded {
    const { kernel } = this.#book;
    const { run, output } = kernel;
    const stored = { form: Form.Stored, payload: block };
    const isBest = this.#effort.text === "best";
    const isFast = this.#effort.text === "fast";
    const isUnlike = !isBest && block.length >= MIN_PROBED_BYTES && this.#isUnlikeCodebook(block, room);
    const text = kernel.stage(block);
    if (run.isBinary(text, block.length)) return encodeBinary(block, this.#effort.binary, this.#version);
    const index = this.#book.encoderIndex(isBest);
    const { encoder } = this.#book;
    run.lookUpWords(encoder, index, text, block.length);
    const missing = this.#missingTokens();
    if (isUnlike) return this.#orBrotli({ ...stored, missing }, block);
    const encoded = codedOrStored(block, kernel, run.encodeWords(encoder, index, output, block.length, isFast), room);
    encoded.missing = missing;
    // Text that suits the codebook is far ahead, and is spared a second encoding.
    const lengthToBeat = Math.floor(encoded.payload.length * (isFast ? QUICK_BROTLI_HANDICAP : 1));
    if (!run.mayLoseToBrotli(encoder, text, block.length, lengthToBeat)) return encoded;
    return !isBest && clearlyBeatsBrotli(encoded, block, this.#effort.text) ? encoded : this.#orBrotli(encoded, block);
  }

  /** Whether Brotli wins on each of a few slices, so that parsing the whole block would be wasted. */
  #isUnlikeCodebook(block: Uint8Array, room: Room): boolean {
    return PROBE_PLACES.every((share) => {
      const start = Math.floor(share * (block.length - PROBE_BYTES));
      const slice = block.subarray(start, start + PROBE_BYTES);
      const { form } = this.encode(slice, room);
      return form !== Form.Coded && form !== Form.Stored;
    });
  }

  #orBrotli(encoded: Encoded, block: Uint8Array): Encoded {
    const rival = encodeGenerally(block, this.#effort.text);
    return rival.payload.length < encoded.payload.length ? { ...rival, missing: encoded.missing } : encoded;
  }

  #missingTokens(): MissingTokens | undefined {
    const { kernel, encoder } = this.#book;
    const count = kernel.run.missingTokenCount(encoder);
    if (count === 0) return undefined;
    const examples: string[] = [];
    while (examples.length < MAX_MISSING_EXAMPLES) {
      const record = kernel.run.missingWord(encoder, examples.length);
      if (record === UNSET) break;
      examples.push(bytesToText(kernel.wordAt(record)));
    }
    return { count, examples };
  }
}

/** With several parts, and unless it is given one, each coded block starts with the number of its part. */
export class WordCodec implements Codec {
  readonly method = "word";
  readonly blockBytes = WORD_BLOCK_BYTES;
  readonly version: number;
  readonly codebookId: number;
  readonly part: number | undefined;
  readonly #book: NativeBook;
  readonly #effort: Efforts;

  constructor(book: NativeBook, effort: Efforts, part?: number) {
    this.version = book.version;
    this.codebookId = book.id;
    this.part = part ?? (book.partCount === 1 ? 0 : undefined);
    this.#book = book;
    this.#effort = effort;
  }

  encode(block: Uint8Array, room: Room): Encoded {
    const book = this.#book;
    // Binary data is no reason to load a part.
    if (book.partCount > 1 && isBinaryBlock(block)) return encodeBinary(block, this.#effort.binary, this.version);
    const part = this.part ?? book.choosePart(block);
    const encoded = new PartCoder(book.part(part, block.length), this.#effort, this.version).encode(block, room);
    if (this.part !== undefined || encoded.form !== Form.Coded) return encoded;
    const payload = Buffer.concat([Buffer.of(part), encoded.payload]);
    return payload.length < block.length ? { ...encoded, payload } : { ...encoded, form: Form.Stored, payload: block };
  }

  decode(payload: Uint8Array, size: number, room: Room): Uint8Array {
    return this.#decodeInKernel(payload, size).kernel.takeOutput(size, room);
  }

  decodeSummed(payload: Uint8Array, size: number, room: Room, seed: number): Summed {
    const { kernel, decoder } = this.#decodeInKernel(payload, size);
    const plain = kernel.takeOutput(size, room);
    if (size < LEAST_FOLDED_TEXT_BYTES) return { plain, checksum: crc32(plain, seed) };
    const folded = kernel.bytesAt(kernel.run.foldDecoded(decoder, kernel.output, size, ~seed), FOLDED_BYTES);
    return { plain, checksum: crc32(folded, SEED_OF_ZERO_REGISTER) };
  }

  /** Returns the part whose kernel has the text as its output. */
  #decodeInKernel(payload: Uint8Array, size: number): WordBook {
    const part = this.part ?? payload[0];
    if (part >= this.#book.partCount) throw damaged("it names a part that its codebook lacks");
    const steps = this.part === undefined ? payload.subarray(1) : payload;
    const book = this.#book.part(part, size);
    const { kernel, decoder, tables } = book;
    kernel.run.decodeWords(decoder, tables, kernel.stage(steps), steps.length, kernel.output, size);
    return book;
  }
}
