import type { Kernel } from "../core/kernel";
import { FOREIGN } from "../kernel/format";

const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
const THINNING = 0.85;

/** Tokenized documents, end to end in the kernel's memory. */
export interface Documents {
  tokens: Int32Array;
  /** Document `n` is `tokens[starts[n]..starts[n + 1]]`. */
  starts: number[];
}

/**
 * An even, deterministic sample of a stream of documents of unknown length. Multiples of the
 * golden ratio spread evenly over [0, 1), so any threshold on them picks documents evenly.
 */
export class Sample {
  readonly #tokens: Int32Array;
  #starts = [0];
  #tickets: number[] = [];
  #threshold = 1;
  #offered = 0;
  #offeredTokens = 0;

  /** The budget must be larger than any one document. */
  constructor(kernel: Kernel, tokenBudget: number) {
    this.#tokens = kernel.allocateInts(tokenBudget);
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

  offer(document: Int32Array): void {
    const ticket = (this.#offered++ * GOLDEN_RATIO) % 1;
    this.#offeredTokens += document.length;
    while (ticket < this.#threshold && this.#length + document.length > this.#tokens.length) this.#thin();
    if (ticket >= this.#threshold) return;
    this.#tokens.set(document, this.#length);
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
      if (ticket >= this.#threshold) return;
      this.#tokens.copyWithin(this.#length, starts[index], starts[index + 1]);
      this.#starts.push(this.#length + starts[index + 1] - starts[index]);
      this.#tickets.push(ticket);
    });
  }

  renumber(newIds: Int32Array): void {
    const { tokens } = this.documents;
    for (let index = 0; index < tokens.length; index++) {
      if (tokens[index] < FOREIGN) tokens[index] = newIds[tokens[index]];
    }
  }
}
