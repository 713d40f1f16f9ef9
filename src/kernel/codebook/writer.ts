// Lets the trainer write a tables section with the very codes that a reader will build from it.

import { openReader } from "../core/bit-reader";
import { writeCodeWord } from "../core/bit-writer";
import { Bytes, create, unset } from "../core/memory";
import { CODER_COUNT } from "../format";
import { buildSymbolCodes, prepareCodeWords, readCoders } from "./reader";
import { Tables } from "./tables";

let draft: Tables = unset<Tables>();

/** `coders` is a stream that holds the coders alone. */
export function adoptCodes(coders: Bytes, length: i32, groups: Bytes, weights: Bytes, symbolCount: i32): void {
  draft = create<Tables>();
  openReader(coders, length);
  draft.coders = readCoders();
  for (let coderId = 0; coderId < CODER_COUNT; coderId++) draft.coders[coderId].prepareToWrite();
  draft.symbolCount = symbolCount;
  draft.groups = groups;
  draft.weights = weights;
  buildSymbolCodes(draft);
  prepareCodeWords(draft);
}

export function writeValue(coderId: i32, context: i32, value: i32): void {
  draft.coders[coderId].write(context, value);
}

export function writeNumber(coderId: i32, context: i32, value: i32): void {
  draft.coders[coderId].writeNumber(context, value);
}

export function writeSymbol(symbol: i32): void {
  writeCodeWord(draft.symbolCodeWords[symbol]);
}
