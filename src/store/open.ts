// From the path of an archive, which an update may be appending to, to the index of one of its snapshots.

import { readNow } from "../core/byte-source";
import { isDamage } from "../core/errors";
import type { Disk } from "../files/disk";
import type { SavedStream } from "../files/pipes";
import { SalvagingSource } from "../files/salvage";
import { FileSource } from "../files/source";
import { type ChosenLayout, readChosenLayout, type SnapshotChoice } from "../format/hcza/choice";
import { MICROSECONDS } from "../format/hcza/entry";
import { snapshotTimeOf } from "../format/hcza/history";

const MOST_TRIES = 3;

export interface OpenedArchive extends ChosenLayout {
  /** The caller's, to close. */
  file: Pick<FileSource, "stats" | "close">;
  source: SalvagingSource;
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
      const chosen = readNow(
        source,
        readChosenLayout(
          file.length,
          { ...choice, fileTime: snapshotTimeOf(file.stats.modified / MICROSECONDS) },
          onRepair,
        ),
      );
      if (!(chosen.isRescued || chosen.isTailCut) || !mayBeOutdated()) opened = { file, source, ...chosen };
    } catch (error) {
      if (!isDamage(error) || !mayBeOutdated()) throw source.readError ?? error;
    } finally {
      if (!opened) file.close();
    }
    if (opened) return opened;
  }
}
