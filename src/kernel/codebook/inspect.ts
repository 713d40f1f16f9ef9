// What `--show` reads of a codebook.

import { Bytes, isSet } from "../core/memory";
import { expandTokens } from "../word/decoder";
import { prepareCodeWords } from "./reader";
import { spanLength, spanStart, Tables } from "./tables";

export function wordCountOf(tables: Tables): i32 {
  return tables.wordCount;
}

export function symbolCountOf(tables: Tables): i32 {
  return tables.symbolCount;
}

export function poolLengthOf(tables: Tables): i32 {
  return tables.poolLength;
}

export function groupOf(tables: Tables, symbol: i32): i32 {
  return tables.groups[symbol];
}

/** -1 for a symbol without a code. */
export function codeWordOf(tables: Tables, symbol: i32): i32 {
  if (!isSet(tables.symbolCodeWords)) prepareCodeWords(tables);
  return tables.weights[symbol] === 0 ? -1 : tables.symbolCodeWords[symbol];
}

export function expandSymbol(tables: Tables, symbol: i32, output: Bytes): i32 {
  const start = spanStart(tables.spans[symbol]);
  return expandTokens(tables.symbolTokens, start, start + spanLength(tables.spans[symbol]), output, i32.MAX_VALUE);
}
