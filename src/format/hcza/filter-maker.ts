// What one content gives to a search filter. It is found on the thread that packs the content.

import { threadCoders } from "../../codecs/standalone";
import { Utf16Transcoder } from "../../core/utf16";
import { Buffer } from "../../platform/buffer";
import { FULL_ALPHABETS, GRAM_COUNT, gramsOf, MAX_GRAM_BYTES, PLAIN_ALPHABETS, unionOf } from "./grams";

/** Less base64 than one piece in this much text costs a filter little, and is not worth the grams of mixed case. */
const TEXT_BYTES_PER_NOISY_PIECE = 1 << 14;
const JUDGED_BYTES = 1 << 20;

function hasNoise(text: Uint8Array): boolean {
  const { kernel } = threadCoders();
  let pieceCount = 0;
  for (let start = 0; start < text.length; start += JUDGED_BYTES) {
    const judged = text.subarray(start, start + JUDGED_BYTES);
    pieceCount += kernel.run.countBase64Pieces(kernel.stage(judged), judged.length);
  }
  return pieceCount * TEXT_BYTES_PER_NOISY_PIECE > text.length;
}

export interface ContentGrams {
  grams: Int32Array;
  /** It holds base64 or the like, in which nearly every byte brings a new gram. Only its plain grams are sure to be listed. */
  isNoisy: boolean;
}

export class FilterMaker {
  readonly #transcoder = new Utf16Transcoder();
  #lists: Int32Array[] = [];
  #listedCount = 0;
  #isNoisy = false;
  /** A gram may begin in the piece before. */
  #tail: Uint8Array = new Uint8Array(0);

  add(piece: Uint8Array): void {
    this.#addText(this.#transcoder.push(piece));
  }

  end(): ContentGrams {
    this.#addText(this.#transcoder.end());
    return { grams: unionOf(this.#lists), isNoisy: this.#isNoisy };
  }

  #addText(text: Uint8Array): void {
    if (text.length === 0) return;
    this.#isNoisy ||= hasNoise(text);
    if (this.#tail.length > 0) this.#list(Buffer.concat([this.#tail, text.subarray(0, MAX_GRAM_BYTES)]));
    this.#list(text);
    this.#tail = Buffer.concat([this.#tail, text.subarray(-MAX_GRAM_BYTES)]).subarray(-MAX_GRAM_BYTES);
  }

  #list(text: Uint8Array): void {
    const grams = gramsOf(text, this.#isNoisy ? PLAIN_ALPHABETS : FULL_ALPHABETS);
    this.#lists.push(grams);
    this.#listedCount += grams.length;
    if (this.#listedCount <= 2 * GRAM_COUNT) return;
    this.#lists = [unionOf(this.#lists)];
    this.#listedCount = this.#lists[0].length;
  }
}
