// From a query to what a line must match, and to what can rule text out before that.

import { invalidArgument } from "../core/errors";
import { bytesToText, escapeRegExp, printable, textToBytes } from "../core/text";
import type { PatternOptions, Query } from "../engine/tasks/instructions";

export interface Matcher {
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

export function matcherFor(options: Query): Matcher {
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
