import { copySnapshots } from "../archive/history/copying";
import { lossesText, surveyDamage } from "../archive/history/damage";
import { replaceWithCopy } from "../backup/copy";
import { whileLocked } from "../backup/in-place";
import { ArchiverError } from "../core/errors";
import type { Job } from "../engine/job";
import type { JobOptions, Warning } from "../engine/types";
import type { WriterLock } from "../files/lock";
import { ARCHIVE_VERSION } from "../format/hcza/header";
import { type ArchiveFile, withArchive } from "../store/with-archive";
import { runJob } from "./run";

export interface CompactReport {
  bytesBefore: number;
  /** In a dry run, what it would be. */
  bytesAfter: number;
  warnings: Warning[];
}

/** Gives back the space of forgotten snapshots. What stays is copied as it is stored. */
export function compactArchive(
  archive: string,
  options: Pick<JobOptions, "fs" | "signal" | "dryRun" | "onProgress" | "onWarning"> = {},
): Promise<CompactReport> {
  return runJob("compactArchive", options, async (job) => {
    const sizes = await whileLocked(job, archive, (path, lock) =>
      withArchive(job.disk, path, async (file) => ({
        bytesBefore: file.stats.size,
        bytesAfter: await compact(job, file, lock),
      })),
    );
    return { ...sizes, warnings: job.finish({ needsFiles: false }).warnings };
  });
}

/** Returns the archive's new length. */
async function compact(job: Job, file: ArchiveFile, lock: WriterLock | undefined): Promise<number> {
  const { path, archive, snapshots, stats } = file;
  const damage = await surveyDamage(job, archive);
  if (damage?.losses.length)
    throw new ArchiverError("DAMAGED", `has lost ${lossesText(damage)}; run --repair on it first`);
  // Nothing can have been forgotten in an earlier version.
  if (archive.layout.version < ARCHIVE_VERSION && !damage) return stats.size;
  let bytesAfter = stats.size;
  const isWorthIt = (length: number): boolean => {
    const isWorth = length < stats.size || damage !== undefined;
    if (isWorth) bytesAfter = length;
    return isWorth;
  };
  if (!lock) {
    const nowhere = { append: () => {}, readBack: (_: number, target: Buffer) => target, commit: () => {} };
    isWorthIt((await copySnapshots({ run: job, archive, snapshots, store: nowhere })).length);
    return bytesAfter;
  }
  await replaceWithCopy(job, file, lock, {}, isWorthIt);
  if (job.disk.repairedPaths.delete(path) || damage) job.warn("REPAIRED", path, "was damaged, and is mended now");
  return bytesAfter;
}
