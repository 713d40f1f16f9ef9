// A pattern as a tree, which both matching engines and the search for required text read.

import { escapeRegExp } from "../core/text";

export type Anchor =
  "start" | "end" | "boundary" | "inside" | "no-word-before" | "no-word-after" | "word-start" | "word-end";

export type Syntax =
  | { kind: "character"; character: string }
  /** Any one character that this JavaScript expression matches. */
  | { kind: "set"; source: string }
  | { kind: "anchor"; anchor: Anchor }
  | { kind: "sequence"; items: Syntax[] }
  | { kind: "choice"; items: Syntax[] }
  | { kind: "repeat"; item: Syntax; least: number; most: number; isLazy: boolean }
  | { kind: "capture"; item: Syntax }
  /** `opening` is what follows the question mark. */
  | { kind: "look"; item: Syntax; opening: string }
  | { kind: "reference"; group: number };

/** As Unicode defines them for regular expressions, and as ripgrep does. To go between brackets. */
export const WORD_CHARACTERS = "\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}";
export const ANY_CHARACTER: Syntax = { kind: "set", source: "[^]" };

const WORD = `[${WORD_CHARACTERS}]`;
const WORD_START = `(?<!${WORD})(?=${WORD})`;
const WORD_END = `(?<=${WORD})(?!${WORD})`;
const ANCHOR_SOURCES: Record<Anchor, string> = {
  start: "^",
  end: "$",
  boundary: `(?:${WORD_START}|${WORD_END})`,
  inside: `(?!${WORD_START}|${WORD_END})`,
  "no-word-before": `(?<!${WORD})`,
  "no-word-after": `(?!${WORD})`,
  "word-start": WORD_START,
  "word-end": WORD_END,
};

export function literal(text: string): Syntax {
  return { kind: "sequence", items: Array.from(text, (character) => ({ kind: "character", character })) };
}

/** Whether the test holds for the tree or anything in it. */
export function contains(syntax: Syntax, test: (syntax: Syntax) => boolean): boolean {
  if (test(syntax)) return true;
  if ("items" in syntax) return syntax.items.some((item) => contains(item, test));
  return "item" in syntax && contains(syntax.item, test);
}

/** Holds in or out of brackets, and never pairs up with a neighbouring surrogate. */
export function codePointSource(character: string): string {
  return `\\u{${(character.codePointAt(0) as number).toString(16)}}`;
}

/** For a JavaScript regular expression with the flag `u`. */
export function sourceOf(syntax: Syntax): string {
  switch (syntax.kind) {
    case "character":
      return syntax.character < "\x80" ? escapeRegExp(syntax.character) : codePointSource(syntax.character);
    case "set":
      return syntax.source;
    case "anchor":
      return ANCHOR_SOURCES[syntax.anchor];
    case "sequence":
      return syntax.items.map(sourceOf).join("");
    case "choice":
      return `(?:${syntax.items.map(sourceOf).join("|")})`;
    case "repeat": {
      const most = Number.isFinite(syntax.most) ? syntax.most : "";
      return `(?:${sourceOf(syntax.item)}){${syntax.least},${most}}${syntax.isLazy ? "?" : ""}`;
    }
    case "capture":
      return `(${sourceOf(syntax.item)})`;
    case "look":
      return `(?${syntax.opening}${sourceOf(syntax.item)})`;
    case "reference":
      return `(?:\\${syntax.group})`;
  }
}
