// The file that an archive is written to, and what it may replace.

import { dirname } from "node:path";
import type { Store } from "../archive/write/packing";
import type { Tree, TreeItem } from "../archive/write/tree";
import { readNow } from "../core/byte-source";
import { ArchiverError } from "../core/errors";
import type { Job } from "../engine/job";
import { digestOf } from "../files/digest";
import type { Disk } from "../files/disk";
import { isSameFile, type NamedFile } from "../files/identity";
import { about } from "../files/io-errors";
import type { WriterLock } from "../files/lock";
import type { OutputFile } from "../files/output";
import type { SharedPrivacy } from "../files/permissions";
import { FileSource } from "../files/source";
import type { IndexEntry } from "../format/hcza/entry";
import { isFileEntry } from "../format/hcza/entry";
import type { ArchiveIndex } from "../format/hcza/index-reader";
import { readArchiveLayout } from "../format/hcza/layout";
import { type Folder, hasFolderVanished } from "../trees/scan";
import { Draft } from "./draft";

const FILES = 2;
const EXISTS = "already exists with other content; use -f to replace it, or --update to add a snapshot to it";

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

/** The folder that the archive lies in, if that is packed. Writing the archive changes its time. */
export function homeOf({ disk }: Job, archivePath: string, items: Tree): TreeItem | undefined {
  const folderAt = (path: string): NamedFile => ({ path, stats: disk.statExisting(path) });
  try {
    const home = folderAt(dirname(archivePath));
    const folders = items.filter(({ path, entry }) => entry.type === "directory" && path !== "");
    return folders.find(({ path }) => isSameFile(disk, folderAt(path), home));
  } catch {
    return undefined;
  }
}

/** To tell whether the archive is up to date, its own folder's time is taken from it. Not for one that will be published. */
export function borrowOwnFolderTime(job: Job, existing: NamedFile, items: Tree): void {
  const home = homeOf(job, existing.path, items);
  try {
    const stored = home && indexAt(job.disk, existing.path).entries();
    if (home)
      home.entry.modified = stored?.find(({ path }) => path === home.entry.path)?.modified ?? home.entry.modified;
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

export interface NewArchiveTarget {
  path: string;
  /** What has that name now. */
  existing: NamedFile | undefined;
  force: boolean;
  folders: Folder[];
  privacy: SharedPrivacy;
  /** For the first snapshot of an archive that is to get more. */
  lock?: WriterLock;
}

/** An archive that gets its name only when it is whole. */
export class NewArchive implements Store {
  /** The very same one had the name already. */
  wasUpToDate = false;
  readonly #job: Job;
  readonly #target: NewArchiveTarget;
  readonly #draft: Draft;

  constructor(job: Job, target: NewArchiveTarget) {
    this.#job = job;
    this.#target = target;
    this.#draft = new Draft(job.disk, target.path);
  }

  readonly append = (bytes: Uint8Array): void => this.#draft.append(bytes);

  readBack(offset: number, target: Buffer): Buffer {
    return this.#draft.readBack(offset, target);
  }

  async commit(entries: IndexEntry[] = []): Promise<void> {
    const { existing, privacy, lock } = this.#target;
    const { output } = this.#draft;
    if (lock) output.sync();
    checkReadsBack(this.#job.disk, output);
    this.wasUpToDate = existing !== undefined && (await isSameAs(this.#job, output, existing));
    if (this.wasUpToDate) return;
    if (existing) this.#checkMayReplace(existing, entries);
    output.publish(privacy.attributes, existing !== undefined, () => lock?.check());
  }

  /** To be called in any case. */
  close(): void {
    this.#draft.output.discard();
  }

  #checkMayReplace(existing: NamedFile, entries: IndexEntry[]): void {
    const job = this.#job;
    const { path, folders, force } = this.#target;
    const notReplaced = (reason: string): ArchiverError =>
      new ArchiverError("OUTPUT_EXISTS", `is not replaced, as ${reason}`, { path });
    if (worthOf(entries) < FILES && worthOf(entries) < worthOfExisting(job.disk, existing))
      throw notReplaced("no file was found to pack; check the folder and the patterns, or remove it first");
    if (hasFolderVanished(job, folders)) throw notReplaced("the folder vanished during the run; run the command again");
    if (!force) throw new ArchiverError("OUTPUT_EXISTS", EXISTS, { path });
    if (job.totals.failed > 0) throw notReplaced("some files could not be packed; mend those, or choose another -o");
  }
}
