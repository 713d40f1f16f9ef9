// A search, with a bound on what is sent to the page. Beyond it, lines are still counted.

import type { AsyncArchive } from "../../web";
import type { Findings, FoundLine, Query } from "../shared/protocol";
import { repeatsAmong } from "../shared/tree";
import type { Call } from "./call";

const MOST_LINES = 10_000;
const MOST_CHARACTERS = 1 << 25;
const MOST_CHARACTERS_OF_A_LINE = 1 << 22;

export async function search(
  archive: AsyncArchive,
  { pattern, ...options }: Query,
  prefix: string,
  call: Call,
): Promise<Findings> {
  let unsent: FoundLine[] = [];
  let lineCount = 0;
  let characterCount = 0;
  let isCapped = false;
  const firstLines = new Map<string, number>();
  const report = (fraction: number): void => {
    call.report({ fraction, lines: unsent.length > 0 ? unsent : undefined });
    unsent = [];
  };
  const repeats = repeatsAmong(archive.entries);
  const { files, errors } = await archive.search(pattern, {
    ...options,
    signal: call.signal,
    filter: (entry) => entry.path.startsWith(prefix) && !repeats.has(entry),
    onProgress: ({ fraction }) => report(fraction),
    onMatch: ({ path, line, text }) => {
      if (!firstLines.has(path)) firstLines.set(path, line);
      isCapped = lineCount >= MOST_LINES || characterCount >= MOST_CHARACTERS;
      if (isCapped) return;
      const shown = text.slice(0, MOST_CHARACTERS_OF_A_LINE).replace(/\r$/, "");
      lineCount++;
      characterCount += shown.length;
      unsent.push({ path, line, text: shown, isCut: text.length > MOST_CHARACTERS_OF_A_LINE });
    },
  });
  report(1);
  return {
    files: files.map((file) => ({ ...file, firstLine: firstLines.get(file.path) })),
    isCapped,
    errors: errors.map(({ message }) => message),
  };
}
