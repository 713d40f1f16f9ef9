import { Bytes, Ints, Pointers } from "../core/memory";
import { PrefixCode } from "../core/prefix-code";
import { Coder } from "./coder";
import { Word } from "./word";

/** A loaded codebook. Symbols are numbered words first, then phrases. Threads only read it. */
@unmanaged
export class Tables {
  wordCount: i32;
  symbolCount: i32;
  poolLength: i32;
  /** How many low bits of a pool position are sent plainly. */
  positionShift: i32;

  coders: Pointers<Coder>;
  /** By group. A code's values are `symbol << 8 | context after it`. */
  symbolCodes: Pointers<PrefixCode>;
  groups: Bytes;
  /** By symbol; zero for a phrase that only serves as a part of others. */
  weights: Bytes;
  contexts: Bytes;
  /** By phrase: its first part. */
  lefts: Ints;
  /** By symbol: `index of its first token in symbolTokens << 8 | token count`. */
  spans: Ints;
  /** Starts with each word once, so a word's id is its index here. */
  symbolTokens: Pointers<Word>;

  poolStream: Bytes;
  poolStreamLength: i32;
  /** Unset until the pool is first needed. */
  pool: Pointers<Word>;

  /** By symbol, within its group. Unset until something is written or shown. */
  symbolCodeWords: Ints;
}

export function spanStart(span: i32): i32 {
  return span >>> 8;
}

export function spanLength(span: i32): i32 {
  return span & 255;
}
