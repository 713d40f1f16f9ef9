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
import { isFileEntry } from "../format/hcza/entry";
import type { ArchiveIndex } from "../format/hcza/index-reader";
import { readArchiveLayout } from "../format/hcza/layout";
import type { PackItem } from "./scan";

const FILES = 2;

function indexAt(disk: Disk, path: string): ArchiveIndex {
  const file = FileSource.open(disk, path);
  try {
    return readNow(file, readArchiveLayout(file.length)).index;
  } finally {
    file.close();
  }
}

/** An empty file or a link may only be holding the name. */
export function mayBeArchive(disk: Disk, { path, stats }: NamedFile): boolean {
  try {
    if (stats.kind === "file" && stats.size > 0) indexAt(disk, path);
    return true;
  } catch (error) {
    return (error as ArchiverError).code !== "UNKNOWN_FORMAT";
  }
}

/** An archive with files is worth more than one with only symbolic links, and that more than one with only folders. */
function worthOf(entries: IndexEntry[]): number {
  return entries.some(isFileEntry) ? FILES : Number(entries.some(({ type }) => type === "symlink"));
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

/** An archive that cannot be read here may still hold files. */
function worthOfExisting(disk: Disk, existing: NamedFile): number {
  if (existing.stats.kind !== "file" || existing.stats.size === 0) return 0;
  try {
    return worthOf(indexAt(disk, existing.path).entries());
  } catch {
    return mayBeArchive(disk, existing) ? FILES : 0;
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
  { root, entries, attributes }: { root: string; entries: IndexEntry[]; attributes: Attributes },
  existing: NamedFile | undefined,
  force: boolean,
): Promise<boolean> {
  const { path } = output;
  const notReplaced = (reason: string): ArchiverError =>
    new ArchiverError("OUTPUT_EXISTS", `is not replaced, as ${reason}`, { path });
  checkReadsBack(job.disk, output);
  if (existing) {
    if (await isSameAs(job, output, existing)) return true;
    if (worthOf(entries) < FILES && worthOf(entries) < worthOfExisting(job.disk, existing))
      throw notReplaced("no file was found to pack; check the folder and the patterns, or remove it first");
    if (job.disk.stat(root)?.kind !== "directory")
      throw notReplaced("the folder vanished during the run; run the command again");
    if (!force) throw outputExists(path);
    if (job.totals.failed > 0) throw notReplaced("some files could not be packed; mend those, or choose another -o");
  }
  output.publish(attributes, existing !== undefined);
  return false;
}
