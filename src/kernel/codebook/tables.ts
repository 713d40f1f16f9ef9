import { Bytes, Ints, Pointers } from "../core/memory";
import { PrefixCode } from "../core/prefix-code";
import { Coder } from "./coder";
import { Word } from "./word";

/** All that a decoder needs of a symbol. Frequent symbols have neighbouring codes, and so lie together. */
@unmanaged
export class Expansion {
  /** A word's record, or the address of a phrase's tokens. */
  content: usize;
  /** Zero in the one expansion of a group that has no symbols. */
  tokenCount: u16;
  context: u16;

  @inline
  at(rank: i32): Expansion {
    return changetype<Expansion>(changetype<usize>(this) + <usize>(rank << 3));
  }

  /** A word's expansion is itself a list of that one token. */
  @inline
  get tokens(): Pointers<Word> {
    return changetype<Pointers<Word>>(select(changetype<usize>(this), this.content, this.tokenCount === 1));
  }
}

/** A loaded codebook. Symbols are numbered words first, then phrases. Threads write only to `segments`. */
@unmanaged
export class Tables {
  wordCount: i32;
  symbolCount: i32;
  poolLength: i32;
  /** How many low bits of a pool position are sent plainly. */
  positionShift: i32;
  /** Each segment of the pool but the last has 2^segmentShift tokens. */
  segmentShift: i32;

  coders: Pointers<Coder>;
  /** By group. */
  symbolCodes: Pointers<PrefixCode>;
  /** By group: an array of them, in the order of the group's codes. */
  expansions: Pointers<Expansion>;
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

  file: Bytes;
  /** By segment of the pool: the offset in `file` and the length of its bit stream. */
  segmentStreams: Ints;
  /** By segment: its tokens, unset until some thread has read it. */
  segments: Pointers<Pointers<Word>>;

  /** By symbol, within its group. Unset until something is written or shown. */
  symbolCodeWords: Ints;

  get segmentCount(): i32 {
    return ((this.poolLength - 1) >> this.segmentShift) + 1;
  }

  segmentLength(segment: i32): i32 {
    return min(1 << this.segmentShift, this.poolLength - (segment << this.segmentShift));
  }
}

export function spanStart(span: i32): i32 {
  return span >>> 8;
}

export function spanLength(span: i32): i32 {
  return span & 255;
}
