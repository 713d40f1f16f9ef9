// Passes over the whole sample.

import { Bytes, Ints } from "../core/memory";
import { FOREIGN } from "../format";

/** The ranges may overlap. JavaScript moves shared memory a byte at a time. */
export function moveTokens(target: Ints, source: Ints, count: i32): void {
  memory.copy(target.addressOf(0), source.addressOf(0), <usize>(count << 2));
}

/** Sets `isUsed` for each old id that occurs. Foreign tokens stay as they are. */
export function renumberTokens(tokens: Ints, count: i32, newIds: Ints, isUsed: Bytes): void {
  for (let index = 0; index < count; index++) {
    const token = tokens[index];
    if (token >= FOREIGN) continue;
    isUsed[token] = 1;
    tokens[index] = newIds[token];
  }
}
