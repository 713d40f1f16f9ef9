import { readAll } from "../archive/read-all";
import { invalidArgument } from "../core/errors";
import { originalName } from "../engine/names";
import type { ReadOptions, Report } from "../engine/types";
import { compilePattern, type MatchingLine, type PatternOptions } from "../search/lines";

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
  const search = { pattern, regex, ignoreCase, word, wantsLines: onMatch !== undefined };
  return readAll(paths, options, "searching", { action: "search", search }, ({ path, member }, line) =>
    onMatch?.(member ? { path, archive: member.archive, ...line } : { path: originalName(path), ...line }),
  );
}
