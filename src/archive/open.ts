// From the path of an archive, which an update may be appending to, to the index of one of its snapshots.

import type { Reading } from "../core/byte-source";
import { readNow } from "../core/byte-source";
import { ArchiverError, requireInteger } from "../core/errors";
import type { Disk } from "../files/disk";
import type { SavedStream } from "../files/pipes";
import { SalvagingSource } from "../files/salvage";
import { FileSource } from "../files/source";
import { ARCHIVE_VERSION, MARK_OFFSET, readHeaderBytes } from "../format/hcza/header";
import { MAX_SNAPSHOTS } from "../format/hcza/history";
import type { ArchiveLayout } from "../format/hcza/layout";
import { readArchiveLayout, readNumbered } from "../format/hcza/layout";
import { findLastSoundLayout } from "../format/hcza/rescue";

const MOST_TRIES = 3;

export interface SnapshotChoice {
  /** From 1. Default: the last. */
  snapshot?: number;
  /** If the last is lost, take the last that remains. A numbered one is always looked for among those. */
  rescues?: boolean;
}

export interface ChosenLayout {
  layout: ArchiveLayout;
  last: ArchiveLayout;
  /** `last` is only the last that remains. */
  isRescued: boolean;
}

export interface OpenedArchive extends ChosenLayout {
  /** The caller's, to close. */
  file: Pick<FileSource, "stats" | "close">;
  source: SalvagingSource;
}

function isDamage(error: unknown): error is ArchiverError {
  return error instanceof ArchiverError && error.code === "DAMAGED";
}

export function* readChosenLayout(
  length: number,
  { snapshot, rescues = snapshot !== undefined }: SnapshotChoice,
  onRepair: () => void,
): Reading<ChosenLayout> {
  if (snapshot !== undefined) requireInteger("the snapshot's number", snapshot, 1, MAX_SNAPSHOTS);
  let last: ArchiveLayout | undefined;
  let isRescued = false;
  try {
    last = yield* readArchiveLayout(length, onRepair);
  } catch (error) {
    if (!isDamage(error) || (yield* readHeaderBytes())[MARK_OFFSET - 1] !== ARCHIVE_VERSION) throw error;
    if (!rescues) throw new ArchiverError("DAMAGED", `${error.reason}, or see with --snapshots if earlier ones remain`);
    last = yield* findLastSoundLayout(length, onRepair);
    if (!last || (snapshot ?? 1) > last.index.history().earlier.length + 1) throw error;
    isRescued = true;
  }
  return { last, isRescued, layout: snapshot === undefined ? last : yield* readNumbered(last, snapshot, onRepair) };
}

/** One that came through a pipe. Its descriptor stays with whoever saved it. */
export function openSavedArchive(
  disk: Disk,
  saved: SavedStream,
  choice: SnapshotChoice,
  onRepair: () => void,
): OpenedArchive {
  const source = new SalvagingSource(disk, saved);
  const file = { stats: disk.fstat(saved.fd), close: (): void => {} };
  return { file, source, ...readNow(source, readChosenLayout(saved.length, choice, onRepair)) };
}

export function openArchiveFile(disk: Disk, path: string, choice: SnapshotChoice, onRepair: () => void): OpenedArchive {
  for (let tries = 1; ; tries++) {
    const file = FileSource.open(disk, path, true);
    // An update that ends between the look at the length and that at the mark leaves a length that is no snapshot's.
    const mayBeOutdated = (): boolean => tries < MOST_TRIES && disk.fstat(file.fd).size !== file.length;
    let opened: OpenedArchive | undefined;
    const source = new SalvagingSource(disk, file);
    try {
      const chosen = readNow(source, readChosenLayout(file.length, choice, onRepair));
      if (!chosen.isRescued || !mayBeOutdated()) opened = { file, source, ...chosen };
    } catch (error) {
      if (!isDamage(error) || !mayBeOutdated()) throw source.readError ?? error;
    } finally {
      if (!opened) file.close();
    }
    if (opened) return opened;
  }
}
