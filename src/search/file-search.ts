// The search of one file, whether it is a `.hcz` or a member of an archive.

import { WORD_BLOCK_BYTES } from "../codecs/word";
import { LineSearch } from "./lines";
import type { Matcher } from "./matcher";
import type { LineLimits, MatchingLine, Query } from "./query";

/** The most matching text that is held back until the files before it are done. */
const MAX_HELD_CHARACTERS = 1 << 17;

/** Thrown by a search that holds its lines. It has to be done again when its turn has come. */
export const TOO_MUCH_TO_HOLD = Symbol("too much to hold");

/** It can be posted to a thread. */
export interface SearchRequest {
  query: Query;
  limits: LineLimits;
  /** Otherwise they are only counted. */
  wantsLines: boolean;
}

export interface Findings {
  matchCount: number;
  binaryMatch: boolean;
  heldLines: MatchingLine[];
  /** Less than all, if the search could stop early. */
  bytesSearched: number;
}

export class FileSearch {
  readonly #lines: LineSearch;
  readonly #heldLines: MatchingLine[] = [];
  #heldCharacters = 0;
  #bytesSearched = 0;

  /** Without `onLine`, the lines are held. */
  constructor(
    matcher: Matcher,
    { limits, wantsLines }: SearchRequest,
    size?: number,
    onLine?: (line: MatchingLine) => void,
  ) {
    this.#lines = new LineSearch(
      matcher,
      limits,
      wantsLines ? (onLine ?? ((line) => this.#hold(line))) : undefined,
      size,
    );
  }

  /** Nothing that follows can change the result. */
  get isDone(): boolean {
    return this.#lines.isDone;
  }

  /** Block by block, however it comes: a search judges by the block whether it has come to binary data. */
  write(piece: Uint8Array): undefined {
    for (let start = 0; start < piece.length && !this.isDone; start += WORD_BLOCK_BYTES) {
      const block = piece.length > WORD_BLOCK_BYTES ? piece.subarray(start, start + WORD_BLOCK_BYTES) : piece;
      this.#lines.push(block);
      this.#bytesSearched += block.length;
    }
    return undefined;
  }

  end(): Findings {
    const lines = this.#lines;
    if (!lines.isDone) lines.end();
    return {
      matchCount: lines.matchCount,
      binaryMatch: lines.hasBinaryMatch,
      heldLines: this.#heldLines,
      bytesSearched: this.#bytesSearched,
    };
  }

  #hold(line: MatchingLine): void {
    this.#heldLines.push(line);
    this.#heldCharacters += line.text.length + 64;
    if (this.#heldCharacters > MAX_HELD_CHARACTERS) throw TOO_MUCH_TO_HOLD;
  }
}
