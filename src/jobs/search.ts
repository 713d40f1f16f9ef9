import { readAll } from "../archive/read-all";
import { invalidArgument } from "../core/errors";
import { originalName } from "../engine/names";
import type { PatternOptions } from "../engine/tasks/instructions";
import type { MatchingLine } from "../engine/tasks/outcome";
import type { ReadOptions, Report } from "../engine/types";
import { compilePattern } from "../search/pattern";
import { searchFile } from "../search/search-file";

export interface Match extends MatchingLine {
  /** The original file's path: without `.hcz`, or inside its archive. */
  path: string;
  archive?: string;
}

export interface SearchOptions extends ReadOptions, PatternOptions {
  /** Called with each matching line, in order. Without it, lines are only counted. */
  onMatch?(match: Match): void;
}

/** Searches `.hcz` files and archive members line by line, writing nothing. */
export async function searchFiles(
  pattern: string,
  paths: string | readonly string[],
  options: SearchOptions = {},
): Promise<Report> {
  const { regex, ignoreCase, word, onMatch } = options;
  if (typeof pattern !== "string") throw invalidArgument("the pattern must be a string");
  compilePattern(pattern, options);
  const query = { pattern, regex, ignoreCase, word };
  return readAll(paths, options, {
    phase: "searching",
    instructions: { action: "search", query, wantsLines: onMatch !== undefined },
    handle: searchFile,
    onLine: ({ path, member }, line) =>
      onMatch?.(member ? { path, archive: member.archive, ...line } : { path: originalName(path), ...line }),
  });
}
