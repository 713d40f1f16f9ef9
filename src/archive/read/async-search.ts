// Searches the members of an archive on this thread.

import { ArchiverError, throwIfAborted, withPath } from "../../core/errors";
import type { Progress } from "../../core/notices";
import type { Content } from "../../format/hcza/entry";
import { FileSearch } from "../../search/file-search";
import { matcherFor } from "../../search/matcher";
import type { LineLimits, MatchingLine, Query } from "../../search/query";
import type { AsyncReader } from "./async-reader";
import { ruleOut } from "./rule-out";

const PROGRESS_INTERVAL_MS = 50;

export interface MemberSearch {
  query: Query;
  limits: LineLimits;
  /** Of the entries to search, each of which has a content. */
  numbers: number[];
  signal?: AbortSignal;
  nameOf(path: string): string;
  onLine?(path: string, line: MatchingLine): void;
  onProgress?(progress: Progress): void;
}

export interface MembersFound {
  files: { path: string; matchCount: number; binaryMatch: boolean }[];
  errors: ArchiverError[];
}

export async function searchMembers(reader: AsyncReader, search: MemberSearch): Promise<MembersFound> {
  const { query, limits, signal, onLine, onProgress } = search;
  const request = { query, limits, wantsLines: onLine !== undefined };
  const { index } = reader.chosen.layout;
  const matcher = await matcherFor(query);
  const isRuledOut = await ruleOut(reader.storedBytesFor(signal), index, query);
  const candidates = search.numbers
    .filter((number) => !isRuledOut[index.contentNumbers[number]])
    .map((number) => ({ path: index.paths[number], content: index.content(index.contentNumbers[number]) }));
  const totalBytes = candidates.reduce((sum, { content }) => sum + content.size, 0);
  const found: MembersFound = { files: [], errors: [] };
  let doneBytes = 0;
  let lastProgress = Number.NEGATIVE_INFINITY;

  const searchOne = async (path: string, content: Content): Promise<void> => {
    const lines = new FileSearch(matcher, request, content.size, (line) => onLine?.(path, line));
    let bytesRead = 0;
    for await (const piece of reader.piecesOf(content, signal)) {
      lines.write(piece);
      bytesRead += piece.length;
      if (performance.now() - lastProgress > PROGRESS_INTERVAL_MS) {
        lastProgress = performance.now();
        onProgress?.({ phase: "searching", fraction: (doneBytes + bytesRead) / (totalBytes || 1) });
      }
      throwIfAborted(signal);
      if (lines.isDone) break;
    }
    const { matchCount, binaryMatch } = lines.end();
    if (matchCount > 0) found.files.push({ path, matchCount, binaryMatch });
  };

  for await (const { path, content } of reader.inQuickOrder(candidates, signal)) {
    try {
      await searchOne(path, content);
    } catch (error) {
      if (!concernsOneMember(error)) throw error;
      found.errors.push(withPath(search.nameOf(path), error));
    }
    doneBytes += content.size;
  }
  onProgress?.({ phase: "searching", fraction: 1 });
  return found;
}

function concernsOneMember(error: unknown): error is ArchiverError {
  const codes = ["DAMAGED", "LIMIT_EXCEEDED", "UNKNOWN_FORMAT", "NEWER_VERSION", "WRONG_CODEBOOK"];
  return error instanceof ArchiverError && codes.includes(error.code);
}
