// Makes a new archive of an old one's snapshots without compressing anything again: to give space back, to mend it,
// or to bring it to the present version.

import { type Copying, copySnapshots } from "../archive/history/copying";
import { takeInventory } from "../archive/history/inventory";
import type { ArchiveReader } from "../archive/read/reader";
import { ArchiverError } from "../core/errors";
import type { Job } from "../engine/job";
import { JobThreads } from "../engine/threads/job-threads";
import { digestOf } from "../files/digest";
import type { WriterLock } from "../files/lock";
import { FileSource } from "../files/source";
import { ARCHIVE_VERSION } from "../format/hcza/header";
import { loadSha256, startSha256 } from "../platform/sha256";
import { checkVersions } from "../restore/checking";
import { Draft } from "../store/draft";
import { type ArchiveFile, withArchive } from "../store/with-archive";

export type CopyOrder = Omit<Copying, "run" | "store">;

export function doesNotReadBack(path: string, cause?: unknown): ArchiverError {
  return new ArchiverError("IO", "is not rewritten, as the new one does not read back; check the disk", {
    path,
    cause,
  });
}

/** The old archive may be the only copy of these bytes, so they are read back. */
export async function copyInto(job: Job, draft: Draft, order: CopyOrder): ReturnType<typeof copySnapshots> {
  const { path, temporary } = draft.output;
  await loadSha256();
  const written = startSha256();
  const append = (bytes: Uint8Array): void => {
    written.update(bytes);
    draft.append(bytes);
  };
  const copied = await copySnapshots({
    ...order,
    run: job,
    store: { append, readBack: draft.readBack, commit: () => {} },
  });
  draft.output.sync();
  if ((await digestOf(FileSource.open(job.disk, temporary), () => job.pause())) !== written.digest("base64"))
    throw doesNotReadBack(path);
  await withArchive(job.disk, temporary, async () => {}).catch((cause: unknown) =>
    Promise.reject(doesNotReadBack(path, cause)),
  );
  return copied;
}

/** Of an archive that has none of its own. */
export async function hashesOf(job: Job, archive: ArchiveReader): Promise<CopyOrder["hashes"]> {
  if (archive.layout.version >= ARCHIVE_VERSION) return undefined;
  const { versions } = await takeInventory(job, archive, 1);
  return (await JobThreads.with(job, (threads) => checkVersions({ job, threads, archive }, versions, true))).hashes;
}

/** Its damage must have been surveyed. Unless `isWorthIt` says no to the copy's length, that takes its place. */
export async function replaceWithCopy(
  job: Job,
  file: ArchiveFile,
  lock: WriterLock,
  order: Partial<CopyOrder> = {},
  isWorthIt = (_length: number): boolean => true,
): Promise<void> {
  const { path, archive, snapshots, stats } = file;
  const draft = new Draft(job.disk, path);
  try {
    const { length } = await copyInto(job, draft, {
      archive,
      snapshots,
      hashes: await hashesOf(job, archive),
      ...order,
    });
    if (!isWorthIt(length)) return;
    await draft.replace(file, lock);
    if (stats.nlink > 1) warnOfSplit(job, path);
  } finally {
    draft.output.discard();
  }
}

export function warnOfSplit(job: Job, path: string): void {
  job.warn("HARD_LINK_SPLIT", path, "had other names (hard links), which keep the archive as it was");
}
