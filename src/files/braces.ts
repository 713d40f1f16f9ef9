// `{a,b}` and `{1..9}` in a glob. Quotes, parentheses and `$` mean nothing here, as they do in a shell.

import { invalidArgument } from "../core/errors";
import { quoted } from "../core/text";
import { tokensOf } from "./glob";

/** Each pair of braces multiplies the globs, so a short text could stand for more than memory holds. */
const MOST_GLOBS = 100_000;
const RANGE = /^(?:(-?\d{1,15})\.\.(-?\d{1,15})|([a-z]\.\.[a-z]|[A-Z]\.\.[A-Z]))(?:\.\.-?(\d{1,15}))?$/;

/** For each `{` that is closed: the positions of its own commas, and then of its `}`. */
function groupsIn(tokens: string[]): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  const open: { start: number; commas: number[] }[] = [];
  for (const [position, token] of tokens.entries()) {
    if (token === "{") open.push({ start: position, commas: [] });
    if (token === ",") open.at(-1)?.commas.push(position);
    const closed = token === "}" ? open.pop() : undefined;
    if (closed) groups.set(closed.start, [...closed.commas, position]);
  }
  return groups;
}

/** Undefined if the text is no range. */
function membersOfRange(text: string, checkCount: (count: number) => void): string[] | undefined {
  const match = RANGE.exec(text);
  if (!match) return undefined;
  const [, from, to, letters, stride] = match;
  const [first, last] = letters ? [letters.charCodeAt(0), letters.charCodeAt(3)] : [Number(from), Number(to)];
  const step = (Number(stride) || 1) * (last < first ? -1 : 1);
  const length = Math.floor((last - first) / step) + 1;
  checkCount(length);
  const width = /(^|\.\.)-?0\d/.test(`${from}..${to}`) ? Math.max(from.length, to.length) : 0;
  return Array.from({ length }, (_, index) => {
    const value = first + index * step;
    if (letters) return String.fromCharCode(value);
    return value < 0 ? `-${String(-value).padStart(width - 1, "0")}` : String(value).padStart(width, "0");
  });
}

/** The globs that the text stands for. Braces that hold neither a comma nor a range stay as they are. */
export function expandBraces(text: string): string[] {
  if (!text.includes("{")) return [text];
  const tokens = tokensOf(text);
  const groups = groupsIn(tokens);
  const checkCount = (count: number): void => {
    if (count > MOST_GLOBS)
      throw invalidArgument(`the braces in ${quoted(text)} stand for too many names; use * or ? in their place`);
  };
  const choicesOf = (start: number, ends: number[]): string[] | undefined => {
    if (ends.length === 1) return membersOfRange(tokens.slice(start + 1, ends[0]).join(""), checkCount);
    const choices: string[] = [];
    for (const [index, end] of ends.entries())
      for (const choice of expand((ends[index - 1] ?? start) + 1, end)) checkCount(choices.push(choice));
    return choices;
  };
  const expand = (start: number, end: number): string[] => {
    let globs = [""];
    for (let position = start; position < end; position++) {
      const ends = groups.get(position);
      const choices = ends && choicesOf(position, ends);
      const endings = choices ?? [tokens[position]];
      checkCount(globs.length * endings.length);
      globs = globs.flatMap((glob) => endings.map((ending) => glob + ending));
      if (choices) position = ends[ends.length - 1];
    }
    return globs;
  };
  return expand(0, tokens.length);
}
