// The file that an archive is written to, and what it may replace.

import { dirname } from "node:path";
import { readNow } from "../core/byte-source";
import { ArchiverError } from "../core/errors";
import type { Job } from "../engine/job";
import { digestOf } from "../files/digest";
import type { Disk } from "../files/disk";
import { isSameFile, type NamedFile } from "../files/identity";
import { about, outputExists } from "../files/io-errors";
import type { OutputFile } from "../files/output";
import type { Attributes } from "../files/permissions";
import { FileSource } from "../files/source";
import type { IndexEntry } from "../format/hcza/entry";
import type { ArchiveIndex } from "../format/hcza/index-reader";
import { readArchiveLayout } from "../format/hcza/layout";
import type { PackItem } from "./scan";

function indexAt(disk: Disk, path: string): ArchiveIndex {
  const file = FileSource.open(disk, path);
  try {
    return readNow(file, readArchiveLayout(file.length)).index;
  } finally {
    file.close();
  }
}

function isNoFolder({ type }: IndexEntry): boolean {
  return type !== "directory";
}

/**
 * Writing an archive into the folder that it holds changes that folder's time. So to tell whether the
 * archive is up to date, the time is taken from it. Not for an archive that will be published.
 */
export function borrowOwnFolderTime({ disk }: Job, existing: NamedFile, items: PackItem[]): void {
  const path = dirname(existing.path);
  try {
    const home = { path, stats: disk.statExisting(path) };
    const item = items.find(
      ({ path, entry }) =>
        entry.type === "directory" && isSameFile(disk, { path, stats: disk.statExisting(path) }, home),
    );
    const stored =
      item &&
      indexAt(disk, existing.path)
        .entries()
        .find((entry) => entry.path === item.entry.path);
    if (item && stored) item.entry.modified = stored.modified;
  } catch {
    // Then it is simply not up to date.
  }
}

/** An archive that cannot be read here may still hold some. */
function mayHoldFiles(disk: Disk, { path, stats }: NamedFile): boolean {
  try {
    return stats.kind === "file" && stats.size > 0 && indexAt(disk, path).entries().some(isNoFolder);
  } catch (error) {
    return (error as ArchiverError).code !== "UNKNOWN_FORMAT";
  }
}

function checkReadsBack(disk: Disk, { path, temporary }: OutputFile): void {
  try {
    indexAt(disk, temporary);
  } catch (cause) {
    throw new ArchiverError("IO", "is not written, as it does not read back; check the disk", { path, cause });
  }
}

async function isSameAs(job: Job, output: OutputFile, { path, stats }: NamedFile): Promise<boolean> {
  const digestAt = (name: string): Promise<string> =>
    digestOf(
      about(path, () => FileSource.open(job.disk, name)),
      () => job.pause(),
    );
  if (stats.kind !== "file" || stats.size !== job.disk.lstat(output.temporary)?.size) return false;
  return (await digestAt(path)) === (await digestAt(output.temporary));
}

/** Gives a finished archive its name. Returns true if the very same one had that already. */
export async function publishArchive(
  job: Job,
  output: OutputFile,
  { entries, attributes }: { entries: IndexEntry[]; attributes: Attributes },
  existing: NamedFile | undefined,
  force: boolean,
): Promise<boolean> {
  const { path } = output;
  const notReplaced = (reason: string): ArchiverError =>
    new ArchiverError("OUTPUT_EXISTS", `is not replaced, as ${reason}`, { path });
  checkReadsBack(job.disk, output);
  if (existing) {
    if (await isSameAs(job, output, existing)) return true;
    if (!entries.some(isNoFolder) && mayHoldFiles(job.disk, existing))
      throw notReplaced("no file was found to pack; check the folder and the patterns, or remove it first");
    if (!force) throw outputExists(path);
    if (job.totals.failed > 0) throw notReplaced("some files could not be packed; mend those, or choose another -o");
  }
  output.publish(attributes, existing !== undefined);
  return false;
}
