// From a caller's options to a checked search.

import { invalidArgument, requireInteger } from "../core/errors";
import { matcherFor } from "./matcher";
import type { LineLimits, PatternOptions, Query, SearchSettings } from "./query";

export async function queryOf(pattern: string | readonly string[], options: PatternOptions): Promise<Query> {
  const { regex, extendedRegex, ignoreCase, word } = options;
  const patterns = [pattern].flat();
  if (patterns.length === 0 || patterns.some((each) => typeof each !== "string"))
    throw invalidArgument("the pattern must be a string, or a list of one or more");
  const query = { patterns, regex, extendedRegex, ignoreCase, word };
  await matcherFor(query);
  return query;
}

export function limitsOf(options: SearchSettings<never>): LineLimits {
  const { context = 0, before = context, after = context, maxCount = Number.MAX_SAFE_INTEGER, onContext } = options;
  for (const lines of [context, before, after])
    requireInteger("the number of context lines", lines, 0, Number.MAX_SAFE_INTEGER);
  if (maxCount !== Infinity) requireInteger("the most matching lines", maxCount, 0, Number.MAX_SAFE_INTEGER);
  if (before + after > 0 && options.onMatch && !onContext)
    throw invalidArgument("lines of context go to onContext; give that too");
  return onContext ? { before, after, maxCount } : { before: 0, after: 0, maxCount };
}
