import { readAll } from "../archive/read-all";
import { invalidArgument, requireInteger } from "../core/errors";
import { originalName } from "../engine/names";
import type { Line, LineLimits, PatternOptions } from "../engine/tasks/query";
import type { ReadOptions, Report } from "../engine/types";
import { matcherFor } from "../search/matcher";
import { searchFile } from "../search/search-file";

export interface Match extends Line {
  /** The original file's path: without `.hcz`, or inside its archive. */
  path: string;
  archive?: string;
}

export interface SearchOptions extends ReadOptions, PatternOptions, Partial<LineLimits> {
  /** The default for both `before` and `after`. */
  context?: number;
  /** Called with each matching line, in order. Without it, lines are only counted. */
  onMatch?(match: Match): void;
  /** Called with each line of context, once, in its place among the matches. */
  onContext?(line: Match): void;
}

function limitsOf(options: SearchOptions): LineLimits {
  const { context = 0, before = context, after = context, maxCount = Number.MAX_SAFE_INTEGER, onContext } = options;
  for (const lines of [context, before, after])
    requireInteger("the number of context lines", lines, 0, Number.MAX_SAFE_INTEGER);
  if (maxCount !== Infinity) requireInteger("the most matching lines", maxCount, 0, Number.MAX_SAFE_INTEGER);
  if (before + after > 0 && options.onMatch && !onContext)
    throw invalidArgument("lines of context go to onContext; give that too");
  return onContext ? { before, after, maxCount } : { before: 0, after: 0, maxCount };
}

/** Searches `.hcz` files and archive members line by line, writing nothing. A line may match any of several patterns. */
export async function searchFiles(
  pattern: string | readonly string[],
  paths: string | readonly string[],
  options: SearchOptions = {},
): Promise<Report> {
  const { regex, extendedRegex, ignoreCase, word, onMatch, onContext } = options;
  const patterns = [pattern].flat();
  if (patterns.length === 0 || patterns.some((each) => typeof each !== "string"))
    throw invalidArgument("the pattern must be a string, or a list of one or more");
  const query = { patterns, regex, extendedRegex, ignoreCase, word };
  await matcherFor(query);
  return readAll(paths, options, {
    phase: "searching",
    instructions: { action: "search", query, limits: limitsOf(options), wantsLines: Boolean(onMatch ?? onContext) },
    handle: searchFile,
    onLine: ({ path, member }, { line, text, isContext }) =>
      (isContext ? onContext : onMatch)?.(
        member ? { path, archive: member.archive, line, text } : { path: originalName(path), line, text },
      ),
  });
}
