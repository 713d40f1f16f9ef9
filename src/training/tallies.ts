// Counts what each coder would be asked to code.

import {
  alphabetOf,
  bucketOf,
  CODER_COUNT,
  contextCountOf,
  contextIn,
  distanceContext,
  extraBitsOf,
  FIRST_STEP_CONTEXT,
  FOREIGN,
  LENGTH_CODER,
  lengthContext,
  NEAR_CONTEXT,
  NUMBER_BUCKETS,
  OFFSET_CODER,
  PACKED,
  PASSAGE,
  PASSAGE_NEAR,
  POSITION_CODER,
  REPEAT,
  SHAPE_BITS,
  SHAPE_CODER,
  SPELLED,
  STEP_CODER,
  SYMBOL,
  stepContextAfter,
} from "../kernel/format";
import { Buffer } from "../platform/buffer";
import { ARGUMENT, DOCUMENT_START, KIND, LAST_TOKEN, LENGTH, type Parse, POSITION } from "./parse";
import type { Symbols } from "./symbols";

/** A foreign token's context is its last byte, which the sample does not keep: spread it. */
const FOREIGN_CONTEXTS = Buffer.from("0123456789abcdef");

export class Tallies {
  readonly #alphabets = Array.from({ length: CODER_COUNT }, (_, coder) => alphabetOf(coder));
  /** By coder: a row of counts for each context. */
  readonly counts = this.#alphabets.map((alphabet, coder) => new Int32Array(alphabet * contextCountOf(coder)));

  value(coder: number, context: number, value: number, times = 1): void {
    this.counts[coder][context * this.#alphabets[coder] + value] += times;
  }

  number(coder: number, context: number, value: number): void {
    this.value(coder, context, bucketOf(value));
  }

  addParse(parse: Parse, symbols: Symbols, positionShift: number): void {
    const items = parse.items.view();
    const others = parse.others.values;
    const groups = symbols.groups.values;
    const contexts = symbols.contexts.values;
    for (let index = 0, stepContext = FIRST_STEP_CONTEXT; index < items.length; index++) {
      const item = items[index];
      const kind = item < 0 ? others[~item + KIND] : SYMBOL + groups[item];
      if (kind === DOCUMENT_START) {
        stepContext = FIRST_STEP_CONTEXT;
        continue;
      }
      this.value(STEP_CODER, stepContext, kind);
      if (item < 0) this.#addArguments(others, ~item, stepContext, positionShift);
      const last = item < 0 ? others[~item + LAST_TOKEN] : item;
      stepContext = stepContextAfter(stepContext, kind, last < FOREIGN ? contexts[last] : FOREIGN_CONTEXTS[index & 15]);
    }
  }

  #addArguments(others: Int32Array, step: number, stepContext: number, positionShift: number): void {
    const kind = others[step + KIND];
    const length = others[step + LENGTH];
    const argument = others[step + ARGUMENT];
    if (kind < SPELLED) this.number(LENGTH_CODER, lengthContext(kind, stepContext), length - 1);
    if (kind === REPEAT) this.number(OFFSET_CODER, distanceContext(length, others[step + POSITION]), argument);
    else if (kind === PASSAGE) this.value(POSITION_CODER, 0, argument >> positionShift);
    else if (kind === PASSAGE_NEAR) this.number(OFFSET_CODER, NEAR_CONTEXT, argument);
    else if (kind === PACKED) this.value(SHAPE_CODER, contextIn(stepContext), argument & ((1 << SHAPE_BITS) - 1));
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
