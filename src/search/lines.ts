// Finds the lines that match a pattern, and their context, in a file that arrives in pieces.

import { asBuffer, cloneBytes } from "../core/buffers";
import { ArchiverError } from "../core/errors";
import { bytesToText } from "../core/text";
import { Utf16Transcoder } from "../core/utf16";
import { Buffer } from "../platform/buffer";
import type { Matcher } from "./matcher";
import type { LineLimits, MatchingLine } from "./query";

const LINE_FEED = 0x0a;
const BYTE_ORDER_MARK = Buffer.from("\ufeff");
/** Well below the longest string that Node can hold. */
const MAX_LINE_BYTES = 1 << 28;

export class LineSearch {
  matchCount = 0;
  hasBinaryMatch = false;
  readonly #matcher: Matcher;
  readonly #limits: LineLimits;
  readonly #onLine: ((line: MatchingLine) => void) | undefined;
  readonly #transcoder = new Utf16Transcoder();
  #unfinishedLine: Buffer[] = [];
  #unfinishedBytes = 0;
  #bytesToCome: number;
  #isAtStart = true;
  /** From the first piece with a NUL byte on, lines are counted but not given out. */
  #isBinary = false;
  #lineCount = 0;
  /** Lines after the last match, in Latin-1. Going through them can wait, as most files end before a match. */
  #unpassed = "";
  /** Lines that were not given out, in Latin-1: at least the last `before` of those since one was. */
  #recentLines: string[] = [];
  #contextToCome = 0;

  /** `size` is that of the whole file, where it is known. */
  constructor(matcher: Matcher, limits: LineLimits, onLine?: (line: MatchingLine) => void, size = Infinity) {
    this.#matcher = matcher;
    this.#limits = limits;
    this.#onLine = onLine;
    this.#bytesToCome = size;
  }

  /** Nothing that follows can change the result. */
  get isDone(): boolean {
    return this.matchCount >= this.#limits.maxCount && this.#contextToCome === 0;
  }

  push(piece: Uint8Array): void {
    this.#bytesToCome -= piece.length;
    const text = this.#transcoder.push(piece);
    const bytes = asBuffer(text);
    // Most files come in one piece, and have no match.
    const isRestOfFile = this.#bytesToCome === 0 && this.#unfinishedBytes === 0 && text === piece;
    if (isRestOfFile && this.#contextToCome === 0 && !this.#matcher.mayMatch(bytes)) return;
    this.#pushText(bytes);
  }

  end(): void {
    this.#pushText(asBuffer(this.#transcoder.end()));
    const mayBeOnlyMark = this.#isAtStart && this.#unfinishedBytes === BYTE_ORDER_MARK.length;
    if (mayBeOnlyMark && this.#withoutMark(Buffer.concat(this.#unfinishedLine)).length === 0) return;
    if (this.#unfinishedBytes > 0) this.#finishLine(Buffer.of(LINE_FEED));
  }

  #pushText(bytes: Buffer): void {
    if (bytes.length === 0) return;
    this.#isBinary ||= bytes.includes(0);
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

  #finishLine(rest: Buffer): void {
    this.#searchLines(Buffer.concat([...this.#unfinishedLine, rest]));
    this.#unfinishedLine = [];
    this.#unfinishedBytes = 0;
  }

  #searchLines(given: Buffer): void {
    const bytes = this.#isAtStart ? this.#withoutMark(given) : given;
    const latin1 = bytes.toString("latin1");
    const onLine = this.#isBinary ? undefined : this.#onLine;
    const { maxCount, after } = this.#limits;
    this.#isAtStart = false;
    if (onLine) this.#pass(this.#unpassed);
    else this.#contextToCome = 0;
    let position = 0;
    if (this.matchCount < maxCount && this.#matcher.mayMatch(bytes)) {
      for (const [start, end] of this.#matcher.matchingLines(bytes, latin1)) {
        this.hasBinaryMatch = this.#isBinary;
        if (onLine) {
          this.#pass(latin1.slice(position, start));
          this.#giveRecentLines();
          onLine({ line: ++this.#lineCount, text: bytesToText(bytes.subarray(start, end)) });
          this.#contextToCome = after;
          position = end + 1;
        }
        if (++this.matchCount === maxCount) break;
      }
    }
    this.#unpassed = latin1.slice(position);
    if (this.#contextToCome === 0) return;
    this.#pass(this.#unpassed);
    this.#unpassed = "";
  }

  #withoutMark(bytes: Buffer): Buffer {
    const hasMark = bytes[0] === BYTE_ORDER_MARK[0] && BYTE_ORDER_MARK.equals(bytes.subarray(0, 3));
    return hasMark && !this.#matcher.pattern.namesByteOrderMark ? bytes.subarray(BYTE_ORDER_MARK.length) : bytes;
  }

  /** Goes through lines that are no matches. */
  #pass(latin1: string): void {
    const { before } = this.#limits;
    for (let start = 0, end = 0; start < latin1.length; start = end + 1) {
      end = latin1.indexOf("\n", start);
      this.#lineCount++;
      if (this.#contextToCome > 0) {
        this.#contextToCome--;
        this.#giveContext(this.#lineCount, latin1.slice(start, end));
      } else if (before > 0 && this.#recentLines.push(latin1.slice(start, end)) > 2 * before + 64) {
        this.#recentLines = this.#recentLines.slice(-before);
      }
    }
  }

  #giveRecentLines(): void {
    if (this.#recentLines.length === 0) return;
    const lines = this.#recentLines.slice(-this.#limits.before);
    this.#recentLines = [];
    for (const [index, latin1] of lines.entries())
      this.#giveContext(this.#lineCount - lines.length + index + 1, latin1);
  }

  #giveContext(line: number, latin1: string): void {
    this.#onLine?.({ line, text: bytesToText(Buffer.from(latin1, "latin1")), isContext: true });
  }
}
