// `--grep`, for an archive.

import { ruleOut } from "../archive/read/rule-out";
import type { Disk } from "../files/disk";
import { NO_CONTENT } from "../format/hcza/index-reader";
import { FileSearch, type Findings, type SearchRequest } from "../search/file-search";
import { matcherFor } from "../search/matcher";
import type { MatchingLine } from "../search/query";
import { type Restoring, restoreFiles } from "./planner";
import { MemberResults } from "./results";
import type { OpenSink } from "./target";

/** Their matching lines are held until their turn. */
const MOST_FILES_AHEAD = 4096;

interface SearchOrder extends SearchRequest {
  kind: "search";
}

export async function searchingSinks(_: Disk, order: SearchOrder): Promise<OpenSink<Findings>> {
  const matcher = await matcherFor(order.query);
  return (_file, { size }) => new FileSearch(matcher, order, size);
}

export async function searchArchive(
  restoring: Restoring,
  request: SearchRequest,
  onLine: (path: string, line: MatchingLine) => void,
): Promise<void> {
  const { job, archive } = restoring;
  const { index } = archive;
  const { contentNumbers, paths } = index;
  const { query, limits, wantsLines } = request;
  const order: SearchOrder = { kind: "search", query, limits, wantsLines };
  const matcher = await matcherFor(query);
  const isRuledOut = await ruleOut(archive.contents, index, query);
  const files = archive
    .select(job.selection.amongMembers(archive.path))
    .filter((number) => contentNumbers[number] !== NO_CONTENT);
  const candidates = files.filter((number) => !isRuledOut[contentNumbers[number]]);
  const results = new MemberResults(job, archive);
  let next = 0;
  /** Files that need no decoding are still reported, each in its place. */
  const passRuledOut = (): void => {
    for (; next < files.length && isRuledOut[contentNumbers[files[next]]]; next++) {
      const bytesIn = index.storedSizeOf(contentNumbers[files[next]]);
      const bytesOut = index.sizeOf(contentNumbers[files[next]]);
      job.record({
        path: paths[files[next]],
        archive: archive.path,
        status: "done",
        bytesIn,
        bytesOut,
        matchCount: 0,
        ratio: 0,
        seconds: 0,
      });
    }
    next++;
  };
  passRuledOut();
  await restoreFiles<Findings>(restoring, candidates.length, (file) => index.contentOf(candidates[file]), {
    phase: "searching",
    open: (file, { size }) => new FileSearch(matcher, order, size, (line) => onLine(paths[candidates[file]], line)),
    ahead: { order, open: await searchingSinks(job.disk, order), mostFiles: MOST_FILES_AHEAD },
    // Lines that were given out as they were found are gone.
    isShared: ({ matchCount }) => !wantsLines || matchCount === 0,
    onResult: (file, content, { matchCount, binaryMatch, heldLines, bytesSearched }, seconds) => {
      const result = results.of(paths[candidates[file]], content, seconds);
      for (const line of heldLines) onLine(result.path, line);
      result.bytesOut = bytesSearched;
      result.matchCount = matchCount;
      if (binaryMatch) result.binaryMatch = true;
      job.record(result);
      passRuledOut();
    },
    onFailure: (file, error) => {
      results.fail(paths[candidates[file]], error);
      passRuledOut();
    },
  });
}
