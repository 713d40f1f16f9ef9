// `--pack --update`, for an archive that exists.

import { findKeptFiles, isUnchanged } from "../archive/history/changes";
import { countToDrop, type Retention } from "../archive/history/dropping";
import type { ArchiveReader } from "../archive/read/reader";
import type { Tree, TreeItem } from "../archive/write/tree";
import { formatId } from "../codebook/file";
import { ArchiverError } from "../core/errors";
import { parseBook, readCodebookFile } from "../engine/codebook-files";
import type { Job } from "../engine/job";
import type { WriterLock } from "../files/lock";
import { restrictMode } from "../files/permissions";
import { Appender } from "../store/appender";
import { homeOf } from "../store/publish";
import { type ArchiveFile, withArchive } from "../store/with-archive";
import { type Folder, hasFolderVanished } from "../trees/scan";
import { rewriteArchive, splitFromOtherNames } from "./rewrite";
import { checkForUpdate } from "./update-check";
import { type NewSnapshot, writeNextSnapshot } from "./write-snapshot";

/** Its time is when the scan began. */
export interface Updating extends NewSnapshot {
  path: string;
  /** None for a tar. */
  folders: Folder[];
  lock: WriterLock;
}

export interface Updated {
  codebookId: string;
  upToDate: boolean;
  /** The number of the last snapshot. */
  snapshot: number;
}

export async function updateArchive(updating: Updating, retention: Retention): Promise<Updated> {
  const { job, path, folders, settings, lock } = updating;
  const open = <Result>(work: (file: ArchiveFile) => Promise<Result>): Promise<Result> =>
    withArchive(job.disk, path, work);
  let mends = false;
  const checkAndAdd = async (file: ArchiveFile, isFirstTry: boolean): Promise<Updated | undefined> => {
    const check = await checkForUpdate(job, file.archive, settings.force, !isFirstTry);
    mends = check.mends;
    return appendIfChanged(updating, file, isFirstTry, check.comparesAll);
  };
  let updated = await open((file) => checkAndAdd(file, true));
  updated ??= (await open((file) => checkAndAdd(file, false))) as Updated;
  const dropping = { ...retention, run: job, folders, hasAdded: !updated.upToDate, hasFailures: job.totals.failed > 0 };
  const isTooLong = updated.snapshot > (retention.keep ?? Number.POSITIVE_INFINITY);
  const dropped = isTooLong ? await open(({ archive }) => countToDrop({ ...dropping, last: archive })) : 0;
  if (dropped === 0 && !mends) return updated;
  await open((file) => rewriteArchive(job, file, dropped + 1, settings, lock));
  if (job.disk.repairedPaths.delete(path) || mends) job.warn("REPAIRED", path, "was damaged, and has been packed anew");
  return open(async ({ archive, stats, snapshots }) => {
    job.addBytes(0, stats.size - job.totals.bytesOut);
    return { codebookId: formatId(archive.layout.codebookId), upToDate: false, snapshot: snapshots.length };
  });
}

/** Undefined if the archive had to be replaced first: by one of version 2, or by one without other names. */
async function appendIfChanged(
  updating: Updating,
  file: ArchiveFile,
  isFirstTry: boolean,
  comparesAll: boolean,
): Promise<Updated | undefined> {
  const { job, path, items, privacy, settings, lock } = updating;
  const { archive, stats, snapshots } = file;
  const { version, length: finishedLength, isMarked } = archive.layout;
  const codebookId = formatId(archive.layout.codebookId);
  const openForAppending = (): Appender => new Appender(job.disk, { path, stats, finishedLength, lock });
  const isUpToDate = await compareWithLast(job, archive, items, comparesAll);
  if (isFirstTry && version !== 1 && stats.nlink > 1 && (isMarked || !isUpToDate)) {
    await splitFromOtherNames(job, file, lock);
    return undefined;
  }
  if (isMarked) job.warn("SNAPSHOT_INCOMPLETE", path, "an update of it was cut off, and what that added is removed");
  if (isUpToDate) {
    if (isMarked) openForAppending().close();
    recordUnstored(job, items);
    return { codebookId, upToDate: true, snapshot: snapshots.length };
  }
  if (version === 1) {
    await rewriteArchive(job, file, 1, settings, lock);
    return undefined;
  }
  warnOfUnusedCodebook(updating, archive.layout.codebookId);
  const appender = openForAppending();
  try {
    restrictMode(job.disk, { fd: appender.fd, stats }, path, privacy.attributes);
    const commit = (): void => {
      if (hasFolderVanished(job, updating.folders))
        throw new ArchiverError("IO", "is not updated, as the folder vanished during the run; run the command again");
      appender.commit();
    };
    await writeNextSnapshot(updating, file, { append: appender.append, commit });
    return { codebookId, upToDate: false, snapshot: snapshots.length + 1 };
  } finally {
    appender.close();
  }
}

/** Finds the files that are kept. Returns whether the archive is up to date. */
export async function compareWithLast(
  job: Job,
  archive: ArchiveReader,
  tree: Tree,
  comparesAll: boolean,
): Promise<boolean> {
  await findKeptFiles(job, archive, tree, comparesAll);
  return isUnchanged(archive, tree, untimedAmong(job, archive.path, tree));
}

/**
 * A folder's time also changes with what a snapshot leaves out: the archive itself, or an excluded file. That may have
 * come and gone, so in a run that can exclude anything no folder's time counts.
 */
function untimedAmong(job: Job, archivePath: string, tree: Tree): (item: TreeItem) => boolean {
  const { include, exclude, excludeFrom, excludeVcs, gitignore } = job.options;
  if (include?.length || exclude?.length || excludeFrom?.length || excludeVcs || gitignore)
    return ({ entry }) => entry.type === "directory";
  const home = homeOf(job, archivePath, tree);
  // The top of several folders is on no disk, and has the latest of their times.
  return (item) => item === home || item.path === "";
}

/** For a run that stores nothing. Those that it would have to are "done". */
export function recordUnstored(job: Job, items: Tree, isKept = (_: TreeItem): boolean => true): void {
  for (const item of items) {
    const { path, entry, size } = item;
    const bytesIn = entry.type === "file" && !isKept(item) ? size : 0;
    if (entry.path !== "")
      job.record({ path, type: entry.type, status: isKept(item) ? "up-to-date" : "done", bytesIn });
  }
}

function warnOfUnusedCodebook({ job, settings: { codebook } }: Updating, id: number): void {
  if (codebook === undefined || parseBook(job.disk, codebook, readCodebookFile(job.disk, codebook).bytes).id === id)
    return;
  job.warn("SKIPPED", codebook, "is not used for this snapshot, as the archive has a codebook of its own");
}
