// From a query to the one tree that a line must match.

import { invalidArgument } from "../core/errors";
import { parseExpression } from "./parse";
import type { Query } from "./query";
import { type Required, requiredOf } from "./required";
import { literal, type Syntax } from "./syntax";

const IGNORE_CASE_FLAG = "(?i)";

export interface Pattern {
  syntax: Syntax;
  ignoreCase: boolean;
  /** For a JavaScript regular expression of the tree, or of a part of it. */
  flags: string;
  required: Required;
  /** These two are no part of a line, unless the pattern asks for them. */
  namesCarriageReturn: boolean;
  namesByteOrderMark: boolean;
}

/** Throws for a pattern that cannot be honoured. */
export function compilePattern(query: Query): Pattern {
  const { regex, extendedRegex = false, word } = query;
  // As in grep, each line of a pattern is a pattern of its own.
  const lines = query.patterns.flatMap((pattern) => pattern.split("\n"));
  const isExpression = regex || extendedRegex;
  const flagged = isExpression ? lines.filter((line) => line.startsWith(IGNORE_CASE_FLAG)).length : 0;
  const ignoreCase = Boolean(query.ignoreCase) || flagged > 0;
  if (!query.ignoreCase && flagged > 0 && flagged < lines.length)
    throw invalidArgument(`${IGNORE_CASE_FLAG} must start all of the patterns or none; search for them one at a time`);
  const named = new Set(isExpression ? "" : lines.join(""));
  let earlierGroups = 0;
  const items = lines.map((line) => {
    if (!isExpression) return literal(line);
    const source = line.startsWith(IGNORE_CASE_FLAG) ? line.slice(IGNORE_CASE_FLAG.length) : line;
    const parsed = parseExpression(source, { isExtended: extendedRegex, earlierGroups });
    earlierGroups += parsed.groupCount;
    for (const character of parsed.named) named.add(character);
    return parsed.syntax;
  });
  const choice: Syntax = { kind: "choice", items };
  return {
    syntax: word ? asWholeWord(choice) : choice,
    ignoreCase,
    flags: ignoreCase ? "iu" : "u",
    required: requiredOf(choice, ignoreCase),
    namesCarriageReturn: named.has("\r"),
    namesByteOrderMark: named.has("\ufeff"),
  };
}

function asWholeWord(syntax: Syntax): Syntax {
  return {
    kind: "sequence",
    items: [{ kind: "anchor", anchor: "no-word-before" }, syntax, { kind: "anchor", anchor: "no-word-after" }],
  };
}
