// Whether building a new codebook is worth the trouble.

import type { Level } from "../codecs/level";
import { grouped } from "../core/text";
import type { Codebooks } from "../engine/codebooks";
import type { Job } from "../engine/job";
import { isCompressedName } from "../engine/names";
import { type CompressedFile, describeEach, neededCodebooks } from "../engine/survey";
import { walk } from "../files/walk";
import { ticketOf } from "../training/sample";
import { estimateRebuild, type RebuiltSizes, storedSizeOf } from "./rebuild-estimate";

/** A rebuild pays if it saves both of these. */
const LEAST_SAVING = 0.1;
const LEAST_SAVED_BYTES = 4096;
/** A trial on this much text takes a fraction of a second, where the real estimate takes as long as a rebuild. */
const TRIAL_BYTES = 1 << 20;
/** What files come to with a codebook from all of the text, at best, over what they do in the trial. */
const TRIAL_DISCOUNT = 0.9;

/** The `.hcz` files that can be decoded, and the size of their codebooks. */
interface Holding {
  files: CompressedFile[];
  codebookSize: number;
}

function holdingOf(job: Job, codebooks: Codebooks, all: CompressedFile[]): Holding {
  const needed = neededCodebooks(codebooks, all);
  const lost = new Set(needed.flatMap(({ id, path }) => (path === undefined ? Number.parseInt(id, 16) : [])));
  return {
    files: all.filter(({ size, codebookId }) => size !== undefined && !lost.has(codebookId ?? -1)),
    codebookSize: needed.reduce(
      (sum, { path }) => sum + (path === undefined ? 0 : (job.disk.stat(path)?.size ?? 0)),
      0,
    ),
  };
}

function savingOf({ files, codebookSize }: Holding, rebuilt: RebuiltSizes): number {
  return Math.max(0, 1 - (rebuilt.files + rebuilt.codebook) / (storedSizeOf(files) + codebookSize));
}

/** From 0 to 1, codebooks counted. Undefined if no file can be decoded. */
export async function rebuildSavingOf(
  job: Job,
  codebooks: Codebooks,
  files: CompressedFile[],
): Promise<number | undefined> {
  const holding = holdingOf(job, codebooks, files);
  if (holding.files.length === 0) return undefined;
  return savingOf(holding, await estimateRebuild(job, codebooks, holding.files, {}));
}

/** A codebook that is larger than the new one likely serves other folders too, so being rid of it does not count. */
function pays({ files, codebookSize }: Holding, rebuilt: RebuiltSizes): boolean {
  const sizeNow = storedSizeOf(files) + Math.min(codebookSize, rebuilt.codebook);
  const saved = sizeNow - (rebuilt.files + rebuilt.codebook);
  return saved >= Math.max(LEAST_SAVED_BYTES, LEAST_SAVING * sizeNow);
}

/** For the `.hcz` files in these folders, of which a run has just written `missingSize` bytes that had missing tokens. */
export async function adviseOnRebuild(
  job: Job,
  codebooks: Codebooks,
  folders: string[],
  missingSize: number,
  level: Level,
): Promise<void> {
  const holding = holdingOf(
    job,
    codebooks,
    describeEach(
      job.disk,
      folders.flatMap((folder) => compressedIn(job, folder)),
    ),
  );
  const { files } = holding;
  const storedSize = storedSizeOf(files);
  // A run that adds little cannot have changed the answer much, so only some such runs ask: one for each tenth added.
  if (storedSize < LEAST_SAVED_BYTES || ticketOf(storedSize) * LEAST_SAVING * storedSize > missingSize) return;
  let rebuilt = await estimateRebuild(job, codebooks, files, level, TRIAL_BYTES);
  const scale = files.reduce((sum, { size = 0 }) => sum + size, 0) / TRIAL_BYTES;
  if (scale > 1) {
    // The trial counts a codebook for every megabyte, where a real one grows about as the root of its text.
    if (!pays(holding, { files: TRIAL_DISCOUNT * rebuilt.files, codebook: rebuilt.codebook / Math.sqrt(scale) }))
      return;
    rebuilt = await estimateRebuild(job, codebooks, files, level);
  }
  if (!pays(holding, rebuilt)) return;
  const saving = savingOf(holding, rebuilt);
  const sizes = `of ${grouped(storedSize + holding.codebookSize)} bytes, codebook counted`;
  const advice = `rebuilding the codebook would save about ${Math.round(100 * saving)}% ${sizes}; run -b, and then --recode`;
  job.warn("REBUILD_PAYS", undefined, advice);
}

function compressedIn({ disk }: Job, folder: string): { path: string; origin: "walk" }[] {
  try {
    return walk(disk, folder, { clearsAbandoned: false, enters: () => true, onUnreadable: () => {} })
      .filter(({ path, kind }) => kind === "file" && isCompressedName(path))
      .map(({ path }) => ({ path, origin: "walk" }));
  } catch {
    // It is a file, or the job has said what is wrong with it.
    return [];
  }
}
