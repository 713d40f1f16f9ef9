// Opens an archive for a stretch of work: a file, one that comes through a pipe, or one on a web server.

import { ArchiveReader } from "../archive/read/reader";
import { readSoon } from "../core/byte-source";
import { type ArchiverError, invalidArgument } from "../core/errors";
import { failToRead, type Input } from "../engine/inputs";
import type { Job } from "../engine/job";
import { saveIfPiped } from "../engine/piped-archives";
import { isUrlText, misplacedUrl, type Place, USE_URL_OBJECT } from "../engine/urls";
import type { Disk } from "../files/disk";
import type { NamedFile } from "../files/identity";
import { about, errorAbout } from "../files/io-errors";
import type { SavedStream } from "../files/pipes";
import { RemoteFile } from "../files/remote-file";
import { type ChosenLayout, incompletenessOf, readChosenLayout, type SnapshotChoice } from "../format/hcza/choice";
import { MICROSECONDS } from "../format/hcza/entry";
import { type ListedSnapshot, snapshotTimeOf } from "../format/hcza/history";
import { expectIndex, snapshotsOf } from "../format/hcza/layout";
import { parseUrl, shownName } from "../ranges/url";
import { openArchiveFile, openSavedArchive } from "./open";

export interface OpenArchive {
  archive: ArchiveReader;
  /** All of them. One that has no time of its own gets the file's, if that has one. */
  readonly snapshots: ListedSnapshot[];
  /** The file goes on after these, or ends too early, so later ones may be lost. */
  isRescued: boolean;
  /** Unless it is on a server. */
  stats?: NamedFile["stats"];
}

/** An archive on a disk. */
export type ArchiveFile = OpenArchive & NamedFile;

type Opening = SnapshotChoice & { job?: Job; saved?: SavedStream };

function repairNoter(disk: Disk, path: string): () => void {
  return () => void disk.repairedPaths.add(path);
}

/** A job is warned if the archive's end is not as it should be. `fileSeconds` is the file's time. */
function asOpen(
  archive: ArchiveReader,
  chosen: ChosenLayout,
  fileSeconds: number | undefined,
  job: Job | undefined,
): OpenArchive {
  const fileTime = snapshotTimeOf(fileSeconds);
  const incompleteness = incompletenessOf(chosen);
  if (incompleteness) job?.warn("SNAPSHOT_INCOMPLETE", archive.path, incompleteness);
  let snapshots: ListedSnapshot[] | undefined;
  return {
    archive,
    isRescued: chosen.isRescued,
    get snapshots(): ListedSnapshot[] {
      snapshots ??= snapshotsOf(chosen.last).map((snapshot) => ({ ...snapshot, time: snapshot.time || fileTime }));
      return snapshots;
    },
  };
}

export async function withArchive<Result>(
  disk: Disk,
  path: string,
  work: (file: ArchiveFile) => Promise<Result>,
  { job, saved: given, ...choice }: Opening = {},
): Promise<Result> {
  const saved = given ?? (job && (await saveIfPiped(job, path)));
  const onRepair = repairNoter(disk, path);
  const opened = about(path, () =>
    saved ? openSavedArchive(disk, saved, choice, onRepair) : openArchiveFile(disk, path, choice, onRepair),
  );
  const { file, source, layout } = opened;
  try {
    const open = asOpen(
      new ArchiveReader(path, source, layout, onRepair),
      opened,
      file.stats.modified / MICROSECONDS,
      job,
    );
    return await work(Object.assign(open, { path, stats: file.stats }));
  } catch (error) {
    throw errorAbout(path, error);
  } finally {
    file.close();
  }
}

async function withRemoteArchive<Result>(
  job: Job,
  url: URL,
  work: (open: OpenArchive) => Promise<Result>,
  choice: SnapshotChoice,
): Promise<Result> {
  const { disk } = job;
  const name = shownName(url);
  let file: RemoteFile | undefined;
  try {
    file = await RemoteFile.open(disk, url, {
      signal: job.options.signal,
      onRangesIgnored: (reason) => job.warn("RANGES_IGNORED", name, reason),
      onDownload: (fraction) => {
        job.progress("downloading", fraction);
        return job.pause();
      },
    });
    await expectIndex(file);
    const chosen = await readSoon(
      file,
      readChosenLayout(
        file.length,
        { ...choice, fileTime: snapshotTimeOf(file.modifiedSeconds) },
        repairNoter(disk, name),
      ),
    );
    return await work(
      asOpen(new ArchiveReader(name, file, chosen.layout, repairNoter(disk, name)), chosen, file.modifiedSeconds, job),
    );
  } catch (error) {
    throw errorAbout(name, error);
  } finally {
    file?.close();
  }
}

export function withArchiveAt<Result>(
  job: Job,
  place: Place,
  work: (open: OpenArchive) => Promise<Result>,
  opening: Omit<Opening, "job">,
): Promise<Result> {
  if (place instanceof URL) return withRemoteArchive(job, parseUrl(place), work, opening);
  if (typeof place !== "string") throw invalidArgument("the archive's path must be a string, or a URL");
  if (isUrlText(job.disk, place)) throw misplacedUrl(place, USE_URL_OBJECT);
  return withArchive(job.disk, place, work, { ...opening, job });
}

/** An archive that cannot be read is one failure; the others are still done. */
export async function forEachArchive(
  job: Job,
  inputs: Input[],
  work: (archive: ArchiveReader, input: Input) => Promise<void> | void,
): Promise<void> {
  const { snapshot } = job.options;
  const archives = inputs.filter(({ isArchive }) => isArchive);
  if (snapshot !== undefined && archives.length < inputs.length)
    job.warn("SKIPPED", undefined, "--snapshot has no effect on .hcz files, as only archives have snapshots");
  for (const input of archives) {
    const { path, url, saved } = input;
    const readOne = async ({ archive }: OpenArchive): Promise<void> => {
      const bytesBefore = job.totals.bytesIn;
      await work(archive, input);
      // The members' sum lacks the codebook, the filters and the index, and counts identical files twice.
      if (archive.isAllSelected) job.addBytes(archive.contents.source.length - (job.totals.bytesIn - bytesBefore), 0);
    };
    await withArchiveAt(job, url ?? path, readOne, { snapshot, saved }).catch((error: ArchiverError) =>
      failToRead(
        job,
        input,
        !url && error.path === path && error.code === "NOT_FOUND" ? (error.cause ?? error) : error,
      ),
    );
  }
}
