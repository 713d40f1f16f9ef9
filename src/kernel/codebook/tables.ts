import { Bytes, Ints, Lanes, Pointers } from "../core/memory";
import { Coder } from "./coder";
import { CompactCode } from "./compact-code";
import { Word } from "./word";

/** What the step after a symbol must wait for. It is kept apart from the rest, and small, to stay in the cache. */
@unmanaged
export class Outline {
  /** Zero at the rank of a group that has no symbols. */
  tokenCount: u8;
  context: u8;

  @inline
  at(rank: i32): Outline {
    return changetype<Outline>(changetype<usize>(this) + <usize>(rank << 1));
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
  /** An array of them, by group. Their ranks follow each other, and frequent symbols have neighbouring ranks. */
  symbolCodes: CompactCode<i32>;
  /** By rank: the symbol. Rank zero is that of every group without symbols, and has NO_VALUE. */
  rankedSymbols: Lanes<i32>;
  /** An array of them, by rank. */
  outlines: Outline;
  /** By rank: a word's record, or the address of a phrase's tokens. */
  expansions: Ints;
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

  /** A word's expansion is itself a list of that one token. */
  @inline
  tokensAt(rank: i32, tokenCount: i32): Pointers<Word> {
    const expansions = this.expansions;
    return changetype<Pointers<Word>>(select(expansions.addressOf(rank), <usize>expansions[rank], tokenCount === 1));
  }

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
