import { originalName } from "../engine/names";
import type { ReadOptions, Report } from "../engine/types";
import type { Place } from "../engine/urls";
import { searchFile } from "../loose/search-file";
import { searchArchive } from "../restore/search";
import type { Line, MatchingLine, SearchSettings } from "../search/query";
import { limitsOf, queryOf } from "../search/request";
import { readAll } from "./read-all";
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
    const request = { query, limits: limitsOf(options), wantsLines: Boolean(onMatch ?? onContext) };
    const give = (file: Pick<Match, "path" | "archive">, { line, text, isContext }: MatchingLine): void =>
      (isContext ? onContext : onMatch)?.({ ...file, line, text });
    return readAll(
      job,
      paths,
      {
        phase: "searching",
        instructions: { action: "search", ...request },
        handle: searchFile,
        onLine: ({ path }, line) => give({ path: originalName(path) }, line),
      },
      (restoring) =>
        searchArchive(restoring, request, (path, line) => give({ path, archive: restoring.archive.path }, line)),
    );
  });
}
