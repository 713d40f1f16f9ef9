// A gram is five symbols in a row of a word, with case ignored, hashed to a number. Text that holds a string holds
// all of the string's grams, wherever its words begin and end.

import { threadCoders } from "../../codecs/standalone";
import { GRAM_BITS, GRAM_SYMBOLS } from "../../kernel/format";
import { addressOf } from "../../platform/address";

export const GRAM_COUNT = 1 << GRAM_BITS;
/** The characters of a gram span no more: each gives a symbol or more, and has four bytes at most. */
export const MAX_GRAM_BYTES = 4 * GRAM_SYMBOLS;
/** Short, so that it stays in the processor's cache. */
const STRETCH_BYTES = 1 << 16;

/** The cases of ASCII letters that words are made of. Digits end words: dates, ids and tables would fill a filter. */
export type Alphabet = "full" | "small" | "capital";
export const FULL_ALPHABETS: Alphabet[] = ["full"];
/** These find the grams of one case, of which base64 has few. */
export const PLAIN_ALPHABETS: Alphabet[] = ["small", "capital"];

/** Grams, each once, in the kernel of this thread. It is empty between the calls of this file. */
class GramSet {
  readonly #kernel = threadCoders().kernel;
  readonly #grams = this.#kernel.reserveInts(GRAM_COUNT);
  readonly #staged = this.#kernel.reserveInts(STRETCH_BYTES / 4);
  readonly #set = this.#kernel.run.createGramSet(addressOf(this.#grams));

  addText(text: Uint8Array, alphabet: Alphabet): void {
    const kernel = this.#kernel;
    const [hasSmall, hasCapitals] = [alphabet !== "capital", alphabet !== "small"];
    for (let start = 0; start < text.length; start += STRETCH_BYTES) {
      const stretch = text.subarray(start, start + STRETCH_BYTES + MAX_GRAM_BYTES);
      kernel.run.addTextGrams(this.#set, kernel.stage(stretch), stretch.length, hasSmall, hasCapitals, kernel.output);
    }
  }

  addGrams(grams: Int32Array): void {
    for (let start = 0; start < grams.length; start += this.#staged.length) {
      const piece = grams.subarray(start, start + this.#staged.length);
      this.#staged.set(piece);
      this.#kernel.run.addGrams(this.#set, addressOf(this.#staged), piece.length);
    }
  }

  take(): Int32Array {
    return this.#grams.slice(0, this.#kernel.run.takeGrams(this.#set));
  }
}

let setOfThread: GramSet | undefined;

export function gramsOf(text: Uint8Array, alphabets: Alphabet[]): Int32Array {
  setOfThread ??= new GramSet();
  for (const alphabet of alphabets) setOfThread.addText(text, alphabet);
  return setOfThread.take();
}

export function unionOf(lists: Int32Array[]): Int32Array {
  if (lists.length === 1) return lists[0];
  setOfThread ??= new GramSet();
  for (const grams of lists) setOfThread.addGrams(grams);
  return setOfThread.take();
}
