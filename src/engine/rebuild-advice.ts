// Whether building a new codebook is worth the trouble.

import type { Level } from "../codecs/level";
import type { Codebooks } from "./codebooks";
import type { Job } from "./job";
import { estimateRebuild, storedSizeOf } from "./rebuild-estimate";
import { type CompressedFile, neededCodebooks } from "./survey";

export interface Outlook {
  /** Both count the codebooks. */
  sizeNow: number;
  sizeAfter: number;
  /** From 0 to 1. */
  saving: number;
}

/** For the files that can be decoded. Undefined if there are none. */
export async function rebuildOutlook(
  job: Job,
  codebooks: Codebooks,
  files: CompressedFile[],
  level: Level,
): Promise<Outlook | undefined> {
  const needed = neededCodebooks(codebooks, files);
  const lost = new Set(needed.flatMap(({ id, path }) => (path === undefined ? Number.parseInt(id, 16) : [])));
  const readable = files.filter(({ size, codebookId }) => size !== undefined && !lost.has(codebookId ?? -1));
  if (readable.length === 0) return undefined;
  const codebookSize = needed.reduce(
    (sum, { path }) => sum + (path === undefined ? 0 : (job.disk.stat(path)?.size ?? 0)),
    0,
  );
  const rebuilt = await estimateRebuild(job, codebooks, readable, level);
  const sizeNow = storedSizeOf(readable) + codebookSize;
  const sizeAfter = Math.round(rebuilt.files + rebuilt.codebook);
  return { sizeNow, sizeAfter, saving: Math.max(0, 1 - sizeAfter / sizeNow) };
}
