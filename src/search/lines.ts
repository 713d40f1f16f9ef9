// Finds the lines that match a pattern, in text that arrives in pieces.

import { asBuffer, cloneBytes } from "../core/buffers";
import { ArchiverError, invalidArgument } from "../core/errors";
import { bytesToText, escapeRegExp, printable, textToBytes } from "../core/text";

const LINE_FEED = 0x0a;
/** Well below the longest string that Node can hold. */
const MAX_LINE_BYTES = 1 << 28;

export interface PatternOptions {
  /** The pattern is a JavaScript regular expression, not plain text. */
  regex?: boolean;
  ignoreCase?: boolean;
  /** A match may not touch a letter, digit or underscore. */
  word?: boolean;
}

export interface Query extends PatternOptions {
  pattern: string;
}

export interface MatchingLine {
  /** Counted from 1. */
  line: number;
  /** Without its line feed. */
  text: string;
}

interface Matcher {
  expression: RegExp;
  /** False only if no line of these bytes can match. */
  mayMatch(bytes: Buffer): boolean;
}

/** As in grep, each line of the pattern is a pattern of its own. */
export function compilePattern(pattern: string, { regex, ignoreCase, word }: PatternOptions): RegExp {
  const alternatives = pattern.split("\n").map((part) => (regex ? part : escapeRegExp(part)));
  const compile = (unicodeFlag: string, wordCharacter: string): RegExp => {
    const flags = `s${unicodeFlag}${ignoreCase ? "i" : ""}`;
    const source = alternatives.map((alternative) => `(?:${new RegExp(alternative, flags).source})`).join("|");
    return new RegExp(word ? `(?<!${wordCharacter})(?:${source})(?!${wordCharacter})` : source, flags);
  };
  try {
    return compile("u", "[\\p{L}\\p{N}_]");
  } catch {
    // Unicode mode refuses needless escapes, such as `\-`, that people write all the time.
  }
  try {
    return compile("", "\\w");
  } catch (error) {
    throw invalidArgument(
      `${printable((error as Error).message)}; correct it, or search for plain text without --regex`,
    );
  }
}

/** Byte strings of which each matching line holds one; undefined where no such list is known. */
export function needlesOf({ pattern, regex, ignoreCase }: Query): Buffer[] | undefined {
  if (ignoreCase || (regex && escapeRegExp(pattern) !== pattern)) return undefined;
  return pattern.split("\n").map(textToBytes);
}

const matchers = new WeakMap<object, Matcher>();

function matcherFor(options: Query): Matcher {
  let matcher = matchers.get(options);
  if (matcher) return matcher;
  const expression = compilePattern(options.pattern, options);
  const needles = needlesOf(options);
  const mayMatch = (bytes: Buffer): boolean =>
    needles ? needles.some((needle) => bytes.includes(needle)) : options.regex || expression.test(bytesToText(bytes));
  matcher = { expression, mayMatch };
  matchers.set(options, matcher);
  return matcher;
}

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
