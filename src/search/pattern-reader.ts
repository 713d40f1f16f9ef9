// The characters of a regular expression, and those of its constructs that stand for one character of a line.

import { invalidArgument } from "../core/errors";
import { printable } from "../core/text";
import { codePointSource, type Syntax, WORD_CHARACTERS } from "./syntax";

/** ASCII only, as in ripgrep. */
const POSIX_CLASSES = new Map(
  Object.entries({
    alnum: "0-9A-Za-z",
    alpha: "A-Za-z",
    ascii: "\\x00-\\x7f",
    blank: " \\t",
    cntrl: "\\x00-\\x1f\\x7f",
    digit: "0-9",
    graph: "\\x21-\\x7e",
    lower: "a-z",
    print: "\\x20-\\x7e",
    punct: "\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e",
    space: "\\t-\\r ",
    upper: "A-Z",
    word: "0-9A-Za-z_",
    xdigit: "0-9A-Fa-f",
  }),
);
const CLASS_ESCAPES: Record<string, string> = { d: "\\p{Nd}", s: "\\p{White_Space}", w: WORD_CHARACTERS };
const CONTROL_ESCAPES: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };
const MAX_CODE_POINT = 0x10ffff;

/** The characters that `members` names between brackets, or all others. */
interface CharacterClass {
  members: string;
  isNegated: boolean;
}

function bracketed({ members, isNegated }: CharacterClass): string {
  return `[${isNegated ? "^" : ""}${members}]`;
}

function isLineFeed({ members }: CharacterClass): boolean {
  return members.split("-").every((end) => end === codePointSource("\n"));
}

function isProperty(name: string): boolean {
  try {
    return Boolean(new RegExp(`\\p{${name}}`, "u"));
  } catch {
    return false;
  }
}

/** Whether ripgrep finds both a class at the start of this text, and the end of the class that it is in. */
function startsWithNestedClass(text: string): boolean {
  if (!/^\[(?!:\^?\w+:\])/.test(text)) return false;
  let depth = 1;
  for (const [token] of text.matchAll(/\\.|\[\^?\]?|\]/gs)) {
    if (token.startsWith("[")) depth++;
    else if (token === "]" && --depth === 0) return true;
  }
  return false;
}

export class PatternReader {
  /** The characters that the pattern asks for by name, and so not those that it only excludes. */
  readonly named = new Set<string>();
  readonly #pattern: string;
  readonly #isExtended: boolean;
  #position = 0;

  constructor(pattern: string, isExtended: boolean) {
    this.#pattern = pattern;
    this.#isExtended = isExtended;
  }

  get rest(): string {
    return this.#pattern.slice(this.#position);
  }

  refuse(reason: string): never {
    throw invalidArgument(
      `Invalid regular expression: /${printable(this.#pattern)}/: ${printable(reason)}; correct it, or search for plain text without --regex`,
    );
  }

  /** Passes over what the expression, which starts with `^`, matches here. */
  take(expression: RegExp): RegExpExecArray | undefined {
    const found = expression.exec(this.rest) ?? undefined;
    this.#position += found?.[0].length ?? 0;
    return found;
  }

  /** A character, an escape for one or for a class, or a class in brackets. */
  readOneCharacter(): Syntax {
    if (this.take(/^\[/)) return this.#readBrackets();
    const item = this.#readItem();
    if (typeof item !== "string") return { kind: "set", source: bracketed(item) };
    this.named.add(item);
    return { kind: "character", character: item };
  }

  #readBrackets(): Syntax {
    const isNegated = this.take(/^\^/) !== undefined;
    // To JavaScript `[^]` is any character; to grep it starts a class without `]`, which must then be closed.
    if (isNegated && this.take(/^\](?!(?:\\.|\[:\^?\w+:\]|[^\\[\]])*\])/s)) return { kind: "set", source: "[^]" };
    const classes: CharacterClass[] = [];
    do classes.push(this.#readRange(isNegated));
    while (!this.take(/^\]/));
    if (!isNegated && classes.every(isLineFeed)) return { kind: "character", character: "\n" };
    const members = classes.map((each) => (each.isNegated ? "" : each.members)).join("");
    const negatedClasses = classes.filter((each) => each.isNegated);
    if (negatedClasses.length === 0) return { kind: "set", source: bracketed({ members, isNegated }) };
    const union = [`[${members}]`, ...negatedClasses.map(bracketed)].join("|");
    return { kind: "set", source: `(?:(?${isNegated ? "!" : "="}${union})[^])` };
  }

  /** To ripgrep these combine classes, while to grep and JavaScript they are characters. */
  #refuseSetOperation(): void {
    if (!this.#isExtended) return;
    const operation = startsWithNestedClass(this.rest) ? "a class" : /^(?:&&|--|~~)/.exec(this.rest)?.[0];
    if (operation)
      this.refuse(`${operation} in a class is not supported, and as plain characters it needs backslashes`);
  }

  #readRange(isExcluded: boolean): CharacterClass {
    this.#refuseSetOperation();
    const first = this.#readBracketItem();
    if (typeof first !== "string") return first;
    this.#refuseSetOperation();
    // A dash next to a class, or at the end, is itself.
    if (!this.take(/^-(?!\]|\\[dswp]|\[:\^?\w+:\])/i)) {
      if (!isExcluded) this.named.add(first);
      return { members: codePointSource(first), isNegated: false };
    }
    const last = this.#readBracketItem() as string;
    if ((last.codePointAt(0) as number) < (first.codePointAt(0) as number))
      this.refuse(`the range ${first}-${last} is out of order`);
    return { members: `${codePointSource(first)}-${codePointSource(last)}`, isNegated: false };
  }

  #readBracketItem(): string | CharacterClass {
    if (this.rest === "") this.refuse("a [ is not closed");
    const unsupported = this.take(/^\[([=.])[^\]]+\1\]/);
    if (unsupported) this.refuse(`${unsupported[0]} is not supported`);
    const posix = this.take(/^\[:(\^?)(\w+):\]/);
    if (!posix) return this.#readItem();
    const members = POSIX_CLASSES.get(posix[2]) ?? this.refuse(`there is no class ${posix[0]}`);
    return { members, isNegated: posix[1] !== "" };
  }

  #readItem(): string | CharacterClass {
    if (!this.take(/^\\/)) return (this.take(/^./su) as RegExpExecArray)[0];
    const code = this.#readCode();
    if (code !== undefined) return code;
    const property = this.take(/^(p)(?:\{([\w=]+)\}|([a-z]))/i);
    if (property) return { members: this.#propertyOf(property[2] ?? property[3]), isNegated: property[1] === "P" };
    const [character] = this.take(/^./su) ?? this.refuse("it ends in a backslash");
    if (!(this.#isExtended ? /[a-zA-Z\d]/ : /[a-zA-Z]/).test(character)) return character;
    const members = CLASS_ESCAPES[character.toLowerCase()];
    if (members) return { members, isNegated: character < "a" };
    return CONTROL_ESCAPES[character] ?? this.refuse(`\\${character} has no meaning here`);
  }

  /** After a backslash: a character given by its number. */
  #readCode(): string | undefined {
    const pair = this.take(/^u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/);
    if (pair) return String.fromCharCode(Number.parseInt(pair[1], 16), Number.parseInt(pair[2], 16));
    const hexadecimal = this.take(/^(?:[xu]\{([\da-fA-F]+)\}|x([\da-fA-F]{2})|u([\da-fA-F]{4}))/);
    if (hexadecimal) {
      const code = Number.parseInt(hexadecimal[1] ?? hexadecimal[2] ?? hexadecimal[3], 16);
      return code <= MAX_CODE_POINT ? String.fromCodePoint(code) : this.refuse(`\\${hexadecimal[0]} is no character`);
    }
    const octal = this.take(/^(?:[0-3][0-7]{0,2}|[4-7][0-7]?)/);
    if (octal) return String.fromCharCode(Number.parseInt(octal[0], 8));
    const control = this.take(/^c([a-zA-Z])/);
    return control && String.fromCharCode(control[1].charCodeAt(0) % 32);
  }

  #propertyOf(name: string): string {
    const known = [name, `Script=${name}`].find(isProperty) ?? this.refuse(`there is no Unicode property ${name}`);
    return `\\p{${known}}`;
  }
}
