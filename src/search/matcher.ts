// Finds the matching lines of some text: first those that hold required text, then by the cheapest engine that is safe.

import { ArchiverError, invalidArgument } from "../core/errors";
import { bytesToText, textToBytes } from "../core/text";
import { loadTimeLimit, type TimeLimit } from "../platform/time-limit";
import { Automaton } from "./automaton";
import { compilePattern, type Pattern } from "./pattern";
import type { Query } from "./query";
import { needlesOf } from "./required";
import { contains, type Syntax, sourceOf } from "./syntax";

const CARRIAGE_RETURN = 0x0d;
const BACKTRACKING_SECONDS = 5;
/** The limit is for this much text, or one line. */
const BACKTRACKING_CHARACTERS = 1 << 18;
/** V8 refuses a longer run of characters in an expression, and a start is as good for finding a line. */
const LONGEST_NEEDLE = 256;
const MOST_NATIVE_CHARACTERS = 1 << 14;
/** In Latin-1: the UTF-8 of the Kelvin sign and the long s, which match these letters when case is ignored. */
const FOREIGN_CASES: Record<string, string> = { k: "\\xe2\\x84\\xaa", s: "\\xc5\\xbf" };
const NOT_ASCII = /[\x80-\xff]/;

interface LineTest {
  test(line: string): boolean;
}

interface Backtracking {
  expression: RegExp;
  within: TimeLimit;
}

/** Where a line starts, and where its line feed is. */
export type LineSpan = [start: number, end: number];

/** Matches the bytes, read as Latin-1, of each way to write the needle. It may match more. */
function needleSource(needle: string, ignoreCase: boolean): string {
  return Array.from(textToBytes(needle).subarray(0, LONGEST_NEEDLE), (byte) => {
    const source = `\\x${byte.toString(16).padStart(2, "0")}`;
    const foreign = ignoreCase && FOREIGN_CASES[String.fromCharCode(byte).toLowerCase()];
    return foreign ? `(?:${source}|${foreign})` : source;
  }).join("");
}

/** Strings and nothing else, which JavaScript's engine finds without going back. */
function isPlain(syntax: Syntax): boolean {
  const isString = (item: Syntax): boolean =>
    item.kind === "sequence" &&
    item.items.length <= MOST_NATIVE_CHARACTERS &&
    item.items.every(({ kind }) => kind === "character");
  return syntax.kind === "choice" && syntax.items.every(isString);
}

function nativeExpression({ syntax, flags }: Pattern): RegExp {
  try {
    const expression = new RegExp(sourceOf(syntax), flags);
    // It is compiled when it is first used.
    expression.test("");
    return expression;
  } catch {
    throw invalidArgument("the pattern is too large; search for its parts one at a time");
  }
}

export class Matcher {
  readonly pattern: Pattern;
  /** Its bytes are in every matching line. */
  readonly #onlyNeedle: Buffer | undefined;
  /** It matches in the Latin-1 of every matching line. */
  readonly #needles: RegExp | undefined;
  /** It takes linear time, and has the last word unless there is backtracking. */
  readonly #quickTest: LineTest | undefined;
  #backtracking: Backtracking | undefined;

  /** Throws for a pattern that cannot be honoured. */
  static async of(query: Query): Promise<Matcher> {
    const matcher = new Matcher(compilePattern(query));
    const { pattern } = matcher;
    if (!matcher.#quickTest || contains(pattern.syntax, ({ kind }) => kind === "look" || kind === "reference"))
      matcher.#backtracking = { expression: nativeExpression(pattern), within: await loadTimeLimit() };
    return matcher;
  }

  private constructor(pattern: Pattern) {
    const { syntax, flags, required, ignoreCase } = pattern;
    const needles = [...new Set(needlesOf(required))].filter((needle) => !needle.includes("\n"));
    this.pattern = pattern;
    this.#quickTest = isPlain(syntax) ? nativeExpression(pattern) : Automaton.of(syntax, flags);
    if (needles.length === 0 || needles.includes("")) return;
    const sources = needles.map((needle) => needleSource(needle, ignoreCase));
    this.#needles = new RegExp(sources.join("|"), ignoreCase ? "gi" : "g");
    if (needles.length === 1 && !ignoreCase) this.#onlyNeedle = textToBytes(needles[0]);
  }

  /** False only if no line of these bytes can match. */
  mayMatch(bytes: Buffer): boolean {
    return this.#onlyNeedle === undefined || bytes.includes(this.#onlyNeedle);
  }

  /** `latin1` is the same as `bytes`: whole lines, each with its line feed. */
  matchingLines(bytes: Buffer, latin1: string): Iterable<LineSpan> {
    const lines = this.#linesThatPassQuickly(bytes, latin1);
    return this.#backtracking ? this.#backtrack(lines, bytes, latin1) : lines;
  }

  *#linesThatPassQuickly(bytes: Buffer, latin1: string): Generator<LineSpan> {
    const needles = this.#needles;
    for (let start = 0, end = 0; start < latin1.length; start = end + 1) {
      if (needles) {
        needles.lastIndex = start;
        if (!needles.test(latin1)) return;
        start = latin1.lastIndexOf("\n", needles.lastIndex - 1) + 1;
      }
      end = latin1.indexOf("\n", start);
      if (!this.#quickTest || this.#passes(this.#quickTest, bytes, latin1, start, end)) yield [start, end];
    }
  }

  #passes(lineTest: LineTest, bytes: Buffer, latin1: string, start: number, end: number): boolean {
    const raw = latin1.slice(start, end);
    const line = NOT_ASCII.test(raw) ? bytesToText(bytes.subarray(start, end)) : raw;
    if (bytes[end - 1] !== CARRIAGE_RETURN) return lineTest.test(line);
    return lineTest.test(line.slice(0, -1)) || (this.pattern.namesCarriageReturn && lineTest.test(line));
  }

  /** In batches, as setting a time limit costs as much as trying a hundred lines. */
  *#backtrack(lines: Iterable<LineSpan>, bytes: Buffer, latin1: string): Generator<LineSpan> {
    let batch: LineSpan[] = [];
    let characters = 0;
    for (const line of lines) {
      batch.push(line);
      characters += line[1] - line[0] + 1;
      if (characters < BACKTRACKING_CHARACTERS) continue;
      yield* this.#confirmed(batch, bytes, latin1);
      batch = [];
      characters = 0;
    }
    if (batch.length > 0) yield* this.#confirmed(batch, bytes, latin1);
  }

  #confirmed(lines: LineSpan[], bytes: Buffer, latin1: string): LineSpan[] {
    const { expression, within } = this.#backtracking as Backtracking;
    const confirmed = within(1000 * BACKTRACKING_SECONDS, () =>
      lines.filter(([start, end]) => this.#passes(expression, bytes, latin1, start, end)),
    );
    if (confirmed) return confirmed;
    throw new ArchiverError(
      "LIMIT_EXCEEDED",
      `is not searched to its end, as the pattern went back and forth for over ${BACKTRACKING_SECONDS} seconds or too deeply; write it without look-around, back-references and very large counts`,
    );
  }
}

const matchers = new WeakMap<Query, Promise<Matcher>>();

/** One for each query and thread. */
export function matcherFor(query: Query): Promise<Matcher> {
  const matcher = matchers.get(query) ?? Matcher.of(query);
  matchers.set(query, matcher);
  return matcher;
}
