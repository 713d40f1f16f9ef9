// Reads JavaScript's regular expressions, with those of grep's and ripgrep's forms that JavaScript would misread.

import { PatternReader } from "./pattern-reader";
import { ANY_CHARACTER, type Anchor, type Syntax } from "./syntax";

/** Every walk of a tree is recursive. */
const MAX_DEPTH = 250;
const MAX_COUNT = 2 ** 31 - 1;
const QUANTIFIER = /^(?:([*+?])|\{(\d+)\}|\{(\d+),(\d*)\}|\{,(\d+)\})(\??)/;
const ANCHORS: Record<string, Anchor> = {
  "^": "start",
  "\\A": "start",
  $: "end",
  "\\z": "end",
  "\\b": "boundary",
  "\\B": "inside",
  "\\<": "word-start",
  "\\>": "word-end",
};

export interface ParsedPattern {
  syntax: Syntax;
  groupCount: number;
  named: Set<string>;
}

export interface Dialect {
  /** For `-E`. Otherwise JavaScript has its way with more forms: `\<` and `\>`, say, are needless escapes. */
  isExtended: boolean;
  /** The groups of the patterns that come before this one in the same expression. */
  earlierGroups: number;
}

export function parseExpression(pattern: string, dialect: Dialect): ParsedPattern {
  return new Parser(pattern, dialect).parse();
}

/** False if every match would have to hold a line feed. */
function fitsInLine(syntax: Syntax): boolean {
  if (syntax.kind === "character") return syntax.character !== "\n";
  if (syntax.kind === "sequence") return syntax.items.every(fitsInLine);
  if (syntax.kind === "choice") return syntax.items.some(fitsInLine);
  if (syntax.kind === "repeat") return syntax.least === 0 || fitsInLine(syntax.item);
  if (syntax.kind === "look") return syntax.opening.endsWith("!") || fitsInLine(syntax.item);
  return syntax.kind !== "capture" || fitsInLine(syntax.item);
}

class Parser {
  readonly #reader: PatternReader;
  readonly #dialect: Dialect;
  /** By group, from the first. */
  readonly #groupNames: (string | undefined)[] = [];
  /** Resolved at the end, as a group may come after its reference. */
  readonly #references = new Map<{ group: number }, string>();

  /** Known on a second reading. */
  readonly #groupCount: number | undefined;
  readonly #pattern: string;

  constructor(pattern: string, dialect: Dialect, groupCount?: number) {
    this.#pattern = pattern;
    this.#groupCount = groupCount;
    this.#reader = new PatternReader(pattern, dialect.isExtended);
    this.#dialect = dialect;
  }

  parse(): ParsedPattern {
    const reader = this.#reader;
    const syntax = this.#readChoice(0);
    if (reader.rest !== "") reader.refuse("a ) closes nothing");
    const groupCount = this.#groupNames.length;
    const hasCharacterCode = [...this.#references.values()].some((name) => this.#isCharacterCode(name, groupCount));
    if (hasCharacterCode && this.#groupCount === undefined)
      return new Parser(this.#pattern, this.#dialect, groupCount).parse();
    if (!fitsInLine(syntax)) reader.refuse("it needs a line feed, and lines are searched one at a time");
    for (const [reference, name] of this.#references) {
      const group = Number(name) || this.#groupNames.indexOf(name) + 1;
      if (group === 0 || group > groupCount) reader.refuse(`there is no group ${name} to refer to`);
      reference.group = this.#dialect.earlierGroups + group;
    }
    return { syntax, groupCount, named: reader.named };
  }

  /** To JavaScript, a number past the last group is a character. But one digit beside a group is surely a slip. */
  #isCharacterCode(name: string, groupCount: number): boolean {
    return !this.#dialect.isExtended && Number(name) > groupCount && (groupCount === 0 || name.length > 1);
  }

  #readChoice(depth: number): Syntax {
    if (depth > MAX_DEPTH) this.#reader.refuse(`its groups are nested more than ${MAX_DEPTH} deep`);
    const choices: Syntax[] = [];
    do {
      const items: Syntax[] = [];
      while (/^[^|)]/.test(this.#reader.rest)) items.push(this.#readRepeats(this.#readAtom(depth)));
      choices.push(items.length === 1 ? items[0] : { kind: "sequence", items });
    } while (this.#reader.take(/^\|/));
    return choices.length === 1 ? choices[0] : { kind: "choice", items: choices };
  }

  #readRepeats(item: Syntax): Syntax {
    const found = this.#reader.take(QUANTIFIER);
    if (!found) return item;
    const [text, sign, exactly, from, to, upTo, lazy] = found;
    const count = (digits: string): number => Math.min(Number(digits), MAX_COUNT);
    const limit = sign === "?" ? "1" : (exactly ?? to ?? upTo);
    const least = sign === "+" ? 1 : count(exactly ?? from ?? "0");
    const most = limit ? count(limit) : Number.POSITIVE_INFINITY;
    if (most < least) this.#reader.refuse(`the numbers in ${text} are out of order`);
    return { kind: "repeat", item, least, most, isLazy: lazy !== "" };
  }

  #readAtom(depth: number): Syntax {
    const reader = this.#reader;
    const quantifier = reader.take(QUANTIFIER);
    if (quantifier) reader.refuse(`${quantifier[0]} has nothing to repeat`);
    if (reader.take(/^\./)) return ANY_CHARACTER;
    if (reader.take(/^\(/)) return this.#readGroup(depth + 1);
    const anchor = reader.take(this.#dialect.isExtended ? /^(?:[$^]|\\[AzbB<>])/ : /^(?:[$^]|\\[AzbB])/);
    if (anchor) return { kind: "anchor", anchor: ANCHORS[anchor[0]] };
    // Three digits are a character in octal.
    const number = /^\\([1-9]\d?)(?!\d)/.exec(reader.rest)?.[1];
    const isReference = number && !this.#isCharacterCode(number, this.#groupCount ?? Number.POSITIVE_INFINITY);
    const target = reader.take(isReference ? /^\\(\d+)/ : /^\\k<([^\d>][^>]*)>/);
    if (!target) return reader.readOneCharacter();
    const reference = { kind: "reference" as const, group: 0 };
    this.#references.set(reference, target[1]);
    return reference;
  }

  #readGroup(depth: number): Syntax {
    const reader = this.#reader;
    const opening = reader.take(/^\?(:|<?[=!])/)?.[1];
    if (opening === undefined) this.#groupNames.push(reader.take(/^\?P?<([^\d>][^>]*)>/)?.[1]);
    if (reader.rest.startsWith("?")) reader.refuse("of the flags in a group, only (?i) at the very start is supported");
    const item = this.#readChoice(depth);
    if (!reader.take(/^\)/)) reader.refuse("a ( is not closed");
    if (opening === undefined) return { kind: "capture", item };
    return opening === ":" ? item : { kind: "look", item, opening };
  }
}
