// From an archive's length to the index of the snapshot that is asked for.

import type { Reading } from "../../core/byte-source";
import { ArchiverError, isDamage, requireInteger } from "../../core/errors";
import { ARCHIVE_VERSION, MARK_OFFSET, readHeaderBytes } from "./header";
import { MAX_SNAPSHOTS } from "./history";
import type { ArchiveLayout } from "./layout";
import { readArchiveLayout, readNumbered } from "./layout";
import { findLastSoundLayout } from "./rescue";

const END_IS_LOST = "its end is lost, and its later snapshots with it; restore those that remain with --snapshot N";
const UPDATE_IS_UNFINISHED = "an update of it is under way or was cut off; only its finished snapshots are read";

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

/** What to warn of, if the archive's end is not as it should be. */
export function incompletenessOf({ isRescued, last }: ChosenLayout): string | undefined {
  if (isRescued) return END_IS_LOST;
  return last.isMarked ? UPDATE_IS_UNFINISHED : undefined;
}
