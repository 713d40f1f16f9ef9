// Finds the lines that match a pattern, in text that arrives in pieces.

import { asBuffer, cloneBytes } from "../core/buffers";
import { ArchiverError } from "../core/errors";
import { bytesToText } from "../core/text";
import type { Query } from "../engine/tasks/instructions";
import type { MatchingLine } from "../engine/tasks/outcome";
import type { Matcher } from "./pattern";
import { matcherFor } from "./pattern";

const LINE_FEED = 0x0a;
/** Well below the longest string that Node can hold. */
const MAX_LINE_BYTES = 1 << 28;

export class LineSearch {
  matchCount = 0;
  hasBinaryMatch = false;
  readonly #matcher: Matcher;
  readonly #onLine: ((line: MatchingLine) => void) | undefined;
  #unfinishedLine: Buffer[] = [];
  #unfinishedBytes = 0;
  #bytesToCome: number;
  #lineCount = 0;
  /** Lines that did not match. Counting them can wait, as most files end before a match. */
  #uncounted = "";
  /** From the first piece with a NUL byte on, lines are counted but not given out. */
  #isBinary = false;

  /** `size` is that of the whole text, where it is known. */
  constructor(options: Query, onLine?: (line: MatchingLine) => void, size = Number.POSITIVE_INFINITY) {
    this.#bytesToCome = size;
    this.#matcher = matcherFor(options);
    this.#onLine = onLine;
  }

  push(piece: Uint8Array): void {
    const bytes = asBuffer(piece);
    this.#isBinary ||= bytes.includes(0);
    this.#bytesToCome -= bytes.length;
    // Most files come in one piece, and have no match.
    if (this.#bytesToCome === 0 && this.#unfinishedBytes === 0 && !this.#matcher.mayMatch(bytes)) return;
    const end = bytes.lastIndexOf(LINE_FEED) + 1;
    if (end > 0) {
      const start = this.#unfinishedBytes > 0 ? bytes.indexOf(LINE_FEED) + 1 : 0;
      if (start > 0) this.#finishLine(bytes.subarray(0, start));
      if (start < end) this.#searchLines(bytes.subarray(start, end));
    }
    if (end === bytes.length) return;
    this.#unfinishedLine.push(cloneBytes(bytes.subarray(end)));
    this.#unfinishedBytes += bytes.length - end;
    if (this.#unfinishedBytes > MAX_LINE_BYTES) {
      throw new ArchiverError(
        "LIMIT_EXCEEDED",
        "has a line over 256 MiB; search it with `archiver -d --stdout` and grep",
      );
    }
  }

  end(): void {
    if (this.#unfinishedBytes > 0) this.#finishLine(Buffer.of(LINE_FEED));
  }

  #finishLine(rest: Buffer): void {
    this.#searchLines(Buffer.concat([...this.#unfinishedLine, rest]));
    this.#unfinishedLine = [];
    this.#unfinishedBytes = 0;
  }

  /** `bytes` ends in a line feed. */
  #searchLines(bytes: Buffer): void {
    const uncounted = this.#uncounted;
    for (let at = uncounted.indexOf("\n"); at >= 0; at = uncounted.indexOf("\n", at + 1)) this.#lineCount++;
    this.#uncounted = "";
    if (!this.#matcher.mayMatch(bytes)) {
      if (this.#onLine) this.#uncounted = bytes.toString("latin1");
      return;
    }
    for (const text of bytesToText(bytes.subarray(0, -1)).split("\n")) {
      this.#lineCount++;
      if (!this.#matcher.expression.test(text)) continue;
      this.matchCount++;
      if (this.#isBinary) this.hasBinaryMatch = true;
      else this.#onLine?.({ line: this.#lineCount, text });
    }
  }
}
