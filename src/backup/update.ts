// `--pack --update`, for an archive that exists.

import { findKeptFiles, isUnchanged } from "../archive/history/changes";
import { countToDrop, type Retention } from "../archive/history/dropping";
import type { ArchiveReader } from "../archive/read/reader";
import { relist, resumeTail } from "../archive/write/resume";
import type { Tree, TreeItem } from "../archive/write/tree";
import { formatId } from "../codebook/file";
import { ArchiverError } from "../core/errors";
import { parseBook, readCodebookFile } from "../engine/codebook-files";
import type { Job } from "../engine/job";
import type { WriterLock } from "../files/lock";
import { restrictMode } from "../files/permissions";
import { isTailCut } from "../restore/verify";
import { homeOf } from "../store/publish";
import { type ArchiveFile, withArchive } from "../store/with-archive";
import { type Folder, hasFolderVanished } from "../trees/scan";
import { appenderFor, replaceUnlessAppendable } from "./in-place";
import { rewriteArchive } from "./rewrite";
import { checkForUpdate } from "./update-check";
import { type NewSnapshot, writeNextSnapshot } from "./write-snapshot";

/** Two machines' clocks may well differ by this much. */
const CLOCK_ERROR_SECONDS = 3600;

export interface Updating extends NewSnapshot {
  /** Otherwise its time is when the scan began. */
  hasGivenTime: boolean;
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

/** Undefined if the archive had to be replaced first: by one of the present version, or by one without other names. */
async function appendIfChanged(
  updating: Updating,
  file: ArchiveFile,
  isFirstTry: boolean,
  comparesAll: boolean,
): Promise<Updated | undefined> {
  const { job, path, items, privacy, settings, lock } = updating;
  const { archive, stats, snapshots } = file;
  const { isMarked } = archive.layout;
  const codebookId = formatId(archive.layout.codebookId);
  const isUpToDate = await compareWithLast(job, archive, items, comparesAll);
  const hasNewParity = settings.parity !== undefined && settings.parity !== archive.parity;
  const needsTail = hasNewParity || isTailCut(archive) || isMarked;
  if (isMarked && isFirstTry)
    job.warn("SNAPSHOT_INCOMPLETE", path, "an update of it was cut off, and what that added is removed");
  if (isFirstTry && (needsTail || !isUpToDate) && (await replaceUnlessAppendable(job, file, lock, settings)))
    return undefined;
  if (isUpToDate) recordUnstored(job, items);
  if (isUpToDate && !needsTail) return { codebookId, upToDate: true, snapshot: snapshots.length };
  const appender = await appenderFor(job, file, lock);
  try {
    if (isUpToDate) {
      if (hasNewParity)
        await relist({ run: job, store: appender, parity: settings.parity }, archive, snapshots, comparesAll);
      else await (await resumeTail(job, archive, appender)).commit();
      return { codebookId, upToDate: true, snapshot: snapshots.length };
    }
    warnOfUnusedCodebook(updating, archive.layout.codebookId);
    restrictMode(job.disk, { fd: appender.fd, stats }, path, privacy.attributes);
    const commit = (): void => {
      if (hasFolderVanished(job, updating.folders))
        throw new ArchiverError("IO", "is not updated, as the folder vanished during the run; run the command again");
      appender.commit();
    };
    await writeNextSnapshot(updating, file, { append: appender.append, readBack: appender.readBack, commit });
    warnOfOddTime(updating, snapshots[snapshots.length - 1].time);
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

function warnOfOddTime({ job, path, identity, hasGivenTime }: Updating, timeBefore: number): void {
  if (identity.time >= timeBefore - (hasGivenTime ? 0 : CLOCK_ERROR_SECONDS)) return;
  const reason = "its new snapshot is older than the one before, yet it is now the last, which is read by default";
  job.warn("SNAPSHOT_OUT_OF_ORDER", path, reason);
}
