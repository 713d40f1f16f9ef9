// The text that every match of a pattern must hold. It rules out members, files and lines before any engine runs.

import type { Syntax } from "./syntax";

/** The empty string is no requirement. */
export type Required = string | { all: Required[] } | { any: Required[] };

/** A choice among more is not spelled out. */
const MOST_SPELLINGS = 16;

/** Whether a character is matched by its own bytes alone, or by those of another case of an ASCII letter. */
function isPredictable(character: string, ignoreCase: boolean): boolean {
  if (character < "\x80") return true;
  // The byte that a lone surrogate stands for may also be part of a character.
  if (!character.isWellFormed()) return false;
  return !ignoreCase || !/[\p{Changes_When_Casemapped}\p{Changes_When_Casefolded}\p{Cased}]/u.test(character);
}

function joined(heads: string[], tails: string[]): string[] {
  return heads.flatMap((head) => tails.map((tail) => head + tail));
}

/** All that it can match, if that is a few strings. */
function spellingsOf(syntax: Syntax, ignoreCase: boolean): string[] | undefined {
  switch (syntax.kind) {
    case "character":
      return isPredictable(syntax.character, ignoreCase) ? [syntax.character] : undefined;
    case "anchor":
    case "look":
      return [""];
    case "capture":
      return spellingsOf(syntax.item, ignoreCase);
    case "repeat": {
      const { item, least, most } = syntax;
      const spellings = most <= 1 ? spellingsOf(item, ignoreCase) : undefined;
      return spellings && least === 0 ? ["", ...spellings] : spellings;
    }
    case "sequence":
    case "choice": {
      let spellings = syntax.kind === "sequence" ? [""] : [];
      for (const item of syntax.items) {
        const more = spellingsOf(item, ignoreCase);
        if (!more) return undefined;
        spellings = syntax.kind === "sequence" ? joined(spellings, more) : spellings.concat(more);
        if (spellings.length > MOST_SPELLINGS) return undefined;
      }
      return spellings;
    }
    default:
      return undefined;
  }
}

function requiredOfSequence(items: Syntax[], ignoreCase: boolean): Required {
  const all: Required[] = [];
  let run = [""];
  for (const item of items) {
    const spellings = spellingsOf(item, ignoreCase);
    if (spellings && run.length * spellings.length <= MOST_SPELLINGS) {
      run = joined(run, spellings);
    } else {
      all.push({ any: run });
      run = spellings ?? [""];
    }
    if (!spellings || item.kind === "look") all.push(requiredOf(item, ignoreCase));
  }
  return { all: [...all, { any: run }] };
}

/** With `ignoreCase`, ASCII letters in the result stand for any of their cases. */
export function requiredOf(syntax: Syntax, ignoreCase: boolean): Required {
  switch (syntax.kind) {
    case "character":
      return spellingsOf(syntax, ignoreCase)?.[0] ?? "";
    case "sequence":
      return requiredOfSequence(syntax.items, ignoreCase);
    case "choice":
      return { any: syntax.items.map((item) => requiredOf(item, ignoreCase)) };
    case "repeat":
      return syntax.least > 0 ? requiredOf(syntax.item, ignoreCase) : "";
    case "capture":
      return requiredOf(syntax.item, ignoreCase);
    case "look":
      return syntax.opening.endsWith("=") ? requiredOf(syntax.item, ignoreCase) : "";
    default:
      return "";
  }
}

function shortest(needles: string[]): number {
  return needles.reduce((least, { length }) => Math.min(least, length), Number.POSITIVE_INFINITY);
}

/** Strings of which every match holds one, as long as they come. */
export function needlesOf(required: Required): string[] {
  if (typeof required === "string") return [required];
  if ("any" in required) return required.any.flatMap(needlesOf);
  return required.all.map(needlesOf).reduce((best, needles) => (shortest(needles) > shortest(best) ? needles : best));
}
