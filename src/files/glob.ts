// Globs without braces, for patterns and operands alike. Only `*`, `?`, `**`, brackets and the backslash are special.
// A match takes at most the glob's length times the path's, which the libraries' regular expressions do not promise.

import { escapeRegExp } from "../core/text";

const NAMED_SET = String.raw`\[:[a-z]*:\]`;
/** No text can be read in two ways, so brackets that are never closed cost no backtracking. */
const BRACKETS = String.raw`\[(?:[!^]|(?![!^]))(?:\]|(?!\]))(?:${NAMED_SET}|(?!${NAMED_SET})(?:\\[^/]|[^\]\\/]))*\]`;
const TOKEN = new RegExp(String.raw`${BRACKETS}|\\?.`, "gsu");
const SET_MEMBER = new RegExp(String.raw`(${NAMED_SET})|\\?(.)(?:-\\?(.))?`, "gsu");
const NAMED_SETS: Record<string, string> = {
  "[:alnum:]": "0-9A-Za-z",
  "[:alpha:]": "A-Za-z",
  "[:ascii:]": "\\0-\\x7f",
  "[:blank:]": " \\t",
  "[:cntrl:]": "\\0-\\x1f\\x7f",
  "[:digit:]": "0-9",
  "[:graph:]": "!-~",
  "[:lower:]": "a-z",
  "[:print:]": " -~",
  "[:punct:]": "!-/:-@\\[-`{-~",
  "[:space:]": " \\t-\\r",
  "[:upper:]": "A-Z",
  "[:word:]": "\\w",
  "[:xdigit:]": "0-9A-Fa-f",
};

export const ANY_DEPTH = "**";
export type GlobPart = NameGlob | typeof ANY_DEPTH;

/** The form in which names are compared, so that an accent is the same however it was stored. */
export function composed(text: string): string {
  return text.normalize("NFC");
}

/** Each token is a character, a backslash with its character, or brackets with all that they hold. */
export function tokensOf(glob: string): string[] {
  return glob.match(TOKEN) ?? [];
}

function isBrackets(token: string): boolean {
  return token.length > 1 && token.startsWith("[");
}

function unescaped(token: string): string {
  return token.replace(/^\\(?=.)/s, "");
}

function sourceOfBrackets(token: string): string {
  const isNegated = /^\[[!^]/.test(token);
  const members = [...token.slice(isNegated ? 2 : 1, -1).matchAll(SET_MEMBER)].map(([, set, first, last = first]) => {
    if (set) return NAMED_SETS[set];
    const [low, high] = [first, last].map((character) => character.codePointAt(0) as number);
    return low > high ? "" : `\\u{${low.toString(16)}}-\\u{${high.toString(16)}}`;
  });
  const hasUnknownSet = members.some((member) => member === undefined);
  return hasUnknownSet ? "[]" : `[${isNegated ? "^" : ""}${members.join("")}]`;
}

function expressionOf(tokens: string[]): RegExp {
  const pieces = [""];
  for (const token of tokens) {
    if (token === "*") pieces.push("");
    else if (token === "?") pieces[pieces.length - 1] += ".";
    else pieces[pieces.length - 1] += isBrackets(token) ? sourceOfBrackets(token) : escapeRegExp(unescaped(token));
  }
  // The earliest place is the best for a piece between stars, and a look-ahead never gives up the place that it found.
  const middle = pieces.slice(1, -1).map((piece, index) => `(?=(.*?${piece}))\\${index + 1}`);
  return new RegExp(`^${pieces[0]}${middle.join("")}${pieces.length > 1 ? `.*${pieces.at(-1)}` : ""}$`, "su");
}

/** What stands between two slashes. It matches as plain text too, since a folder may well be called `[id]`. */
export class NameGlob {
  /** The name that it spells, if it has no wildcard. */
  readonly literal: string | undefined;
  readonly startsWithDot: boolean;
  readonly #plain: string;
  readonly #expression: RegExp | undefined;

  constructor(text: string) {
    this.#plain = composed(text);
    const tokens = tokensOf(this.#plain);
    const hasWildcard = tokens.some((token) => token === "*" || token === "?" || isBrackets(token));
    this.literal = hasWildcard ? undefined : tokensOf(text).map(unescaped).join("");
    this.startsWithDot = /^\\?\./.test(text);
    this.#expression = hasWildcard || text.includes("\\") ? expressionOf(tokens) : undefined;
  }

  /** `name` must be composed. No wildcard stands for the `.` or `..` of a path as it was typed. */
  matches(name: string): boolean {
    if (name === this.#plain) return true;
    return this.#expression?.test(name) === true && name !== "" && name !== "." && name !== "..";
  }
}

export function partsOf(glob: string): GlobPart[] {
  // A slash divides names even if it is escaped.
  const bare = glob.replace(/\\(.)/gs, (pair, character) => (character === "/" ? character : pair));
  return bare.split("/").map((part) => (/^\*{2,}$/.test(part) ? ANY_DEPTH : new NameGlob(part)));
}

/** Matches whole paths, which must be composed. */
export class Glob {
  readonly #parts: GlobPart[];

  constructor(text: string) {
    this.#parts = partsOf(text);
  }

  /** A glob that ends in `/**` covers the folder before that too, but no file of that name. */
  matches(path: string, isFolder: boolean): boolean {
    const parts = this.#parts;
    if (parts.length === 1) return parts[0] === ANY_DEPTH ? path !== "" : parts[0].matches(path) && !path.includes("/");
    const names = path.split("/");
    if (!isFolder && parts.at(-1) === ANY_DEPTH) names.pop();
    // Only the latest `**` ever needs to take one more name.
    let retry: { part: number; name: number } | undefined;
    let next = 0;
    for (let depth = 0; depth < names.length; ) {
      const part = parts[next++];
      if (part === ANY_DEPTH) retry = { part: next, name: depth };
      else if (part?.matches(names[depth])) depth++;
      else if (retry) [next, depth] = [retry.part, ++retry.name];
      else return false;
    }
    return parts.slice(next).every((part) => part === ANY_DEPTH);
  }

  /** Whether its first parts lead into this folder, and more follow. */
  leadsInto(folder: string): boolean {
    const names = folder.split("/");
    for (const [depth, name] of names.entries()) {
      const part = this.#parts[depth];
      if (part === ANY_DEPTH) return depth > 0;
      if (!part?.matches(name)) return false;
    }
    return this.#parts.length > names.length;
  }
}
