import { originalName } from "../engine/names";
import type { ReadOptions, Report } from "../engine/types";
import type { Place } from "../engine/urls";
import { searchFile } from "../loose/search-file";
import { readAll } from "../restore/read-all";
import type { Line, SearchSettings } from "../search/query";
import { limitsOf, queryOf } from "../search/request";
import { runJob } from "./run";

export interface Match extends Line {
  /** The original file's path: without `.hcz`, or inside its archive. */
  path: string;
  archive?: string;
}

export interface SearchOptions extends ReadOptions, SearchSettings<Match> {}

/** Searches `.hcz` files and archive members line by line, writing nothing. A line may match any of several patterns. */
export function searchFiles(
  pattern: string | readonly string[],
  paths: Place | readonly Place[],
  given: SearchOptions = {},
): Promise<Report> {
  return runJob("searchFiles", given, async (job, options) => {
    const { onMatch, onContext } = options;
    const query = await queryOf(pattern, options);
    return readAll(job, paths, {
      phase: "searching",
      instructions: { action: "search", query, limits: limitsOf(options), wantsLines: Boolean(onMatch ?? onContext) },
      handle: searchFile,
      onLine: ({ path, member }, { line, text, isContext }) =>
        (isContext ? onContext : onMatch)?.(
          member ? { path, archive: member.archive, line, text } : { path: originalName(path), line, text },
        ),
    });
  });
}
