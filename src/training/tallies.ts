// Counts what each coder would be asked to code.

import type { Kernel } from "../core/kernel";
import {
  alphabetOf,
  bucketOf,
  CODER_COUNT,
  contextCountOf,
  extraBitsOf,
  LENGTH_CODER,
  NUMBER_BUCKETS,
  OFFSET_CODER,
  REPEAT,
  SPELLED,
  STEP_CODER,
} from "../kernel/format";
import { type Address, addressOf } from "../platform/address";
import type { Symbols } from "./symbols";

/** It allocates in the kernel. */
export class Tallies {
  /** By coder: a row of counts for each context. */
  readonly counts: Int32Array[];
  readonly #kernel: Kernel;
  readonly #alphabets = Array.from({ length: CODER_COUNT }, (_, coder) => alphabetOf(coder));

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
    this.counts = this.#alphabets.map((alphabet, coder) => kernel.allocateInts(alphabet * contextCountOf(coder)));
  }

  value(coder: number, context: number, value: number, times = 1): void {
    this.counts[coder][context * this.#alphabets[coder] + value] += times;
  }

  number(coder: number, context: number, value: number): void {
    this.value(coder, context, bucketOf(value));
  }

  addParse(parse: Address<"Parse">, { groups, contexts }: Symbols, positionShift: number): void {
    const kernel = this.#kernel;
    const addresses = Int32Array.from(this.counts, (counts) => addressOf(counts));
    kernel.run.tallySteps(
      parse,
      kernel.copyInts(groups.view()),
      kernel.copyInts(contexts.view()),
      positionShift,
      kernel.copyInts(addresses),
    );
  }

  /**
   * Before the first real parse there are only long copies to count. This gives short ones, and
   * every kind, a plausible price, so that the parser tries them and their real worth shows.
   */
  assumeCopies(): void {
    const alphabet = this.#alphabets[STEP_CODER];
    for (let context = 0; context < contextCountOf(STEP_CODER); context++) {
      const row = this.counts[STEP_CODER].subarray(context * alphabet, (context + 1) * alphabet);
      const total = row.reduce((sum, count) => sum + count, 0);
      for (let kind = 0; kind < SPELLED && total > 0; kind++) row[kind] += 2 + (total >> (kind === REPEAT ? 3 : 6));
    }
    for (const coder of [LENGTH_CODER, OFFSET_CODER]) {
      this.counts[coder].fill(0);
      for (let bucket = 0; bucket < NUMBER_BUCKETS; bucket++) {
        const width = 2 ** extraBitsOf(bucket);
        const middle = bucket < 16 ? bucket : 6 * width;
        const share = coder === LENGTH_CODER ? width / (middle + 4) ** 2 : width / (middle + 16) ** 1.15;
        this.value(coder, 0, bucket, 2 + Math.round(share * 20_000));
      }
    }
  }
}
