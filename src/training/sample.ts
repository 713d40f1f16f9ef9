import { cloneBytes } from "../core/buffers";
import type { Kernel } from "../core/kernel";
import { addressOf } from "../platform/address";

const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
const THINNING = 0.85;

/** Tokenized documents, end to end in the kernel's memory. */
export interface Documents {
  tokens: Int32Array;
  /** Document `n` is `tokens[starts[n]..starts[n + 1]]`. */
  starts: number[];
}

/** Multiples of the golden ratio spread evenly over [0, 1), so any threshold on them picks from a list evenly. */
export function ticketOf(index: number): number {
  return (index * GOLDEN_RATIO) % 1;
}

/** An even, deterministic sample of a stream of documents of unknown length. */
export class Sample {
  readonly #kernel: Kernel;
  readonly #tokens: Int32Array;
  #starts = [0];
  #tickets: number[] = [];
  #threshold = 1;
  #offered = 0;
  #offeredTokens = 0;

  /** The budget must be larger than any one document. */
  constructor(kernel: Kernel, tokenBudget: number) {
    this.#kernel = kernel;
    this.#tokens = kernel.reserveInts(tokenBudget);
  }

  get #length(): number {
    return this.#starts[this.#tickets.length];
  }

  get documents(): Documents {
    return { tokens: this.#tokens.subarray(0, this.#length), starts: this.#starts };
  }

  /** The share of all tokens that is in the sample. */
  get share(): number {
    return this.#length / Math.max(1, this.#offeredTokens);
  }

  /** The document lies in the kernel's memory. */
  offer(document: Int32Array): void {
    const ticket = ticketOf(this.#offered++);
    this.#offeredTokens += document.length;
    while (ticket < this.#threshold && this.#length + document.length > this.#tokens.length) this.#thin();
    if (ticket < this.#threshold) this.#append(document, ticket);
  }

  #append(document: Int32Array, ticket: number): void {
    this.#kernel.run.moveTokens(addressOf(this.#tokens.subarray(this.#length)), addressOf(document), document.length);
    this.#starts.push(this.#length + document.length);
    this.#tickets.push(ticket);
  }

  #thin(): void {
    const starts = this.#starts;
    const tickets = this.#tickets;
    this.#threshold *= THINNING;
    this.#starts = [0];
    this.#tickets = [];
    tickets.forEach((ticket, index) => {
      if (ticket < this.#threshold) this.#append(this.#tokens.subarray(starts[index], starts[index + 1]), ticket);
    });
  }

  /** Returns, by old id, whether the sample has that word. */
  renumber(newIds: Int32Array): Uint8Array {
    const kernel = this.#kernel;
    return kernel.withScratch(() => {
      const isUsed = kernel.allocateBytes(newIds.length);
      kernel.run.renumberTokens(addressOf(this.#tokens), this.#length, kernel.copyInts(newIds), addressOf(isUsed));
      return cloneBytes(isUsed);
    });
  }
}
