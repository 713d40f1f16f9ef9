// What every job does that changes an archive where it lies.

import { surveyDamage } from "../archive/history/damage";
import { takeInventory } from "../archive/history/inventory";
import { ArchiverError, invalidArgument } from "../core/errors";
import type { Job } from "../engine/job";
import { isUrlText } from "../engine/urls";
import { about } from "../files/io-errors";
import { WriterLock } from "../files/lock";
import { ARCHIVE_VERSION } from "../format/hcza/header";
import { Appender } from "../store/appender";
import type { ArchiveFile } from "../store/with-archive";
import { replaceWithCopy } from "./copy";
import { rewriteArchive, splitFromOtherNames } from "./rewrite";
import type { PackSettings } from "./write-snapshot";

/** A link is followed, as nothing takes its place. A dry run takes no lock. */
export async function whileLocked<Result>(
  job: Job,
  given: string,
  work: (path: string, lock: WriterLock | undefined) => Promise<Result>,
): Promise<Result> {
  const { disk } = job;
  if (typeof given !== "string" || isUrlText(disk, given))
    throw invalidArgument("only an archive in a file can be changed; give its path");
  if (about(given, () => disk.statExisting(given)).kind !== "file")
    throw invalidArgument("is not a file; name a .hcza archive", given);
  const path = disk.lstat(given)?.kind === "symlink" ? disk.realPath(given) : given;
  const lock = job.options.dryRun ? undefined : await WriterLock.take(disk, path);
  try {
    return await work(path, lock);
  } finally {
    lock?.release();
  }
}

/** For an archive of the present version. The caller's, to close. */
export async function appenderFor(
  { disk }: Job,
  { path, stats, archive }: ArchiveFile,
  lock: WriterLock,
): Promise<Appender> {
  const { length, isMarked } = archive.layout;
  const tail = isMarked ? undefined : await archive.contents.source.readInto(length, Buffer.alloc(stats.size - length));
  return new Appender(disk, { path, stats, finishedLength: length, tail, lock });
}

/**
 * Puts an archive that can be appended to in its place, and says whether it did. It does for one of an earlier version,
 * one with other names, and one with damage that only its tail mends, as a kill while appending would take that.
 */
export async function replaceUnlessAppendable(
  job: Job,
  file: ArchiveFile,
  lock: WriterLock,
  settings: PackSettings = {},
): Promise<boolean> {
  const { archive, stats } = file;
  const { version } = archive.layout;
  if (version === 1) await rewriteArchive(job, file, 1, settings, lock);
  else if (version < ARCHIVE_VERSION || archive.contents.data.needsTail) {
    await surveyDamage(job, archive);
    const [lost] = (await takeInventory(job, archive, 1, () => [])).lostIndexes;
    if (lost) throw new ArchiverError("DAMAGED", `has lost snapshot ${lost.number}; run --repair on it first`);
    await replaceWithCopy(job, file, lock, { dropsStamps: true });
    if (job.disk.repairedPaths.delete(file.path)) job.warn("REPAIRED", file.path, "was damaged, and is mended now");
  } else if (stats.nlink > 1) await splitFromOtherNames(job, file, lock);
  else return false;
  return true;
}
