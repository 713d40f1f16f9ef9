// Lets the trainer write a tables section with the very codes that a reader will build from it.

import { openReader } from "../core/bit-reader";
import { writeCodeWord } from "../core/bit-writer";
import { Bytes, create } from "../core/memory";
import { CODER_COUNT } from "../format";
import { buildSymbolCodes, prepareCodeWords, readCoders } from "./reader";
import { Tables } from "./tables";

/** `coders` is a stream that holds the coders alone. The result is fit only for the writers below. */
export function adoptCodes(coders: Bytes, length: i32, groups: Bytes, weights: Bytes, symbolCount: i32): Tables {
  const draft = create<Tables>();
  openReader(coders, length);
  draft.coders = readCoders();
  for (let coderId = 0; coderId < CODER_COUNT; coderId++) draft.coders[coderId].prepareToWrite();
  draft.symbolCount = symbolCount;
  draft.groups = groups;
  draft.weights = weights;
  buildSymbolCodes(draft);
  prepareCodeWords(draft);
  return draft;
}

export function writeValue(draft: Tables, coderId: i32, context: i32, value: i32): void {
  draft.coders[coderId].write(context, value);
}

export function writeNumber(draft: Tables, coderId: i32, context: i32, value: i32): void {
  draft.coders[coderId].writeNumber(context, value);
}

export function writeSymbol(draft: Tables, symbol: i32): void {
  writeCodeWord(draft.symbolCodeWords[symbol]);
}
