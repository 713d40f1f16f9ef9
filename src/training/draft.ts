// Uses a draft of the codebook with the real encoder, so that training sees real parses and prices.

import type { Effort } from "../codecs/level";
import type { Kernel } from "../core/kernel";
import { type Address, addressOf, UNSET } from "../platform/address";
import { Buffer } from "../platform/buffer";
import type { Documents } from "./sample";
import type { Model } from "./tables-writer";

/**
 * A symbol takes at most 24 bits for its step and 24 for its code. A repeat takes at most 24 for its step and
 * 22 + 15 each for its length and distance, which is 49 a token for two; a repeat of one is only chosen when it is
 * cheaper than the word. So `writeSteps` never meets its limit.
 */
const MAX_BYTES_PER_POOL_TOKEN = 8;

interface Draft {
  tables: Address<"Tables">;
  index: Address<"EncoderIndex">;
  segments: Int32Array[];
}

function loadDraft(kernel: Kernel, tablesSection: Uint8Array, { pool, segmentShift }: Model, effort: Effort): Draft {
  const segments = Array.from({ length: Math.ceil(pool.length / 2 ** segmentShift) }, (_, segment) =>
    pool.subarray(segment << segmentShift, (segment + 1) << segmentShift),
  );
  const tables = kernel.run.readTables(kernel.copyIn(tablesSection), tablesSection.length);
  return { tables, index: kernel.run.indexTables(tables, addressOf(pool), effort === "best"), segments };
}

/** Parses the pool and every document anew, yielding the share done before each document. */
export function* parseSample(
  kernel: Kernel,
  parser: Address<"Parser">,
  tablesSection: Uint8Array,
  model: Model,
  { tokens, starts }: Documents,
  effort: Effort,
): Generator<number> {
  const mark = kernel.run.allocationMark();
  const draft = loadDraft(kernel, tablesSection, model, effort);
  const add = (document: Int32Array, usesPool: boolean): void =>
    kernel.run.addParsed(
      model.parse,
      parser,
      draft.index,
      addressOf(document),
      document.length,
      usesPool,
      effort === "fast",
    );
  kernel.run.clearParse(model.parse);
  for (const segment of draft.segments) add(segment, false);
  for (let document = 0; document + 1 < starts.length; document++) {
    yield starts[document] / tokens.length;
    add(tokens.subarray(starts[document], starts[document + 1]), true);
  }
  kernel.run.releaseTo(mark);
}

export function writeSegments(
  kernel: Kernel,
  parser: Address<"Parser">,
  tablesSection: Uint8Array,
  model: Model,
  effort: Effort,
): Buffer[] {
  return kernel.withScratch(() => {
    const { tables, index, segments } = loadDraft(kernel, tablesSection, model, effort);
    const stream = kernel.reserveBytes(MAX_BYTES_PER_POOL_TOKEN * model.pool.length + 1);
    return segments.map((tokens) => {
      kernel.run.parseTokens(parser, index, addressOf(tokens), tokens.length, false, effort === "fast");
      const length = kernel.run.writeSteps(parser, tables, addressOf(tokens), UNSET, addressOf(stream), stream.length);
      return Buffer.from(stream.subarray(0, length));
    });
  });
}
