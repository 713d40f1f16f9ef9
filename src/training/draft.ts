// Uses a draft of the codebook with the real encoder, so that training sees real parses and prices.

import type { Kernel } from "../core/kernel";
import type { Address } from "../core/kernel-exports";
import { STEP_FIELDS, SYMBOL } from "../kernel/format";
import { Parse } from "./parse";
import type { Documents } from "./sample";

/** A repeat is only chosen when it is cheaper, so no token costs more than a step and a symbol. */
const MAX_BYTES_PER_POOL_TOKEN = 8;

interface Draft {
  tables: Address;
  index: Address;
  pool: Int32Array;
}

function loadDraft(kernel: Kernel, tablesSection: Uint8Array, poolTokens: Int32Array, isBest: boolean): Draft {
  const pool = kernel.allocateInts(poolTokens.length);
  pool.set(poolTokens);
  const tables = kernel.run.readTables(kernel.copyIn(tablesSection), tablesSection.length, 0);
  return { tables, index: kernel.run.indexTables(tables, pool.byteOffset, isBest), pool };
}

/** Parses the pool and every document, yielding the share done before each document. */
export function* parseSample(
  kernel: Kernel,
  tablesSection: Uint8Array,
  pool: Int32Array,
  { tokens, starts }: Documents,
  isBest: boolean,
): Generator<number, Parse> {
  const mark = kernel.run.allocationMark();
  const draft = loadDraft(kernel, tablesSection, pool, isBest);
  const parse = new Parse(tokens.length >> 2);
  addDocument(kernel, parse, draft, draft.pool);
  for (let document = 0; document + 1 < starts.length; document++) {
    yield starts[document] / tokens.length;
    addDocument(kernel, parse, draft, tokens.subarray(starts[document], starts[document + 1]));
  }
  kernel.run.releaseTo(mark);
  return parse;
}

function addDocument(kernel: Kernel, parse: Parse, draft: Draft, tokens: Int32Array): void {
  const count = kernel.run.parseTokens(draft.index, tokens.byteOffset, tokens.length, tokens !== draft.pool);
  const steps = kernel.intsAt(kernel.run.stepsAddress(), count * STEP_FIELDS);
  parse.startDocument();
  for (let step = 0, position = 0; step < steps.length; step += STEP_FIELDS) {
    const kind = steps[step];
    const length = steps[step + 1];
    const argument = steps[step + 2];
    if (kind === SYMBOL) parse.items.push(argument);
    else parse.addOther(kind, length, argument, steps[step + 3], position, tokens[position + length - 1]);
    position += length;
  }
}

export function writePool(kernel: Kernel, tablesSection: Uint8Array, pool: Int32Array, isBest: boolean): Buffer {
  return kernel.withScratch(() => {
    const draft = loadDraft(kernel, tablesSection, pool, isBest);
    const stream = kernel.reserveBytes(MAX_BYTES_PER_POOL_TOKEN * pool.length + 1);
    kernel.run.parseTokens(draft.index, draft.pool.byteOffset, pool.length, false);
    const length = kernel.run.writeSteps(draft.tables, draft.pool.byteOffset, 0, stream.byteOffset, stream.length);
    return Buffer.from(stream.subarray(0, length));
  });
}
