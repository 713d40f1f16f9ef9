// From an archive's length to the index of the snapshot that is asked for.

import type { Reading } from "../../core/byte-source";
import { ArchiverError, isDamage } from "../../core/errors";
import { fileLengthOf, readLabel } from "../../core/tail-parity";
import { MARK_OFFSET, readHeaderBytes } from "./header";
import type { ArchiveLayout } from "./layout";
import { numberOf, readArchiveLayout, readNumbered, snapshotsOf } from "./layout";
import { findLastSoundLayout } from "./rescue";
import { checkSnapshotName, numberNamed, type SnapshotName } from "./snapshot-names";

const END_IS_LOST =
  "its end is lost, and its later snapshots with it; restore those that remain with --snapshot N, or keep them with --repair";
export const TAIL_IS_CUT =
  "is cut short or extended after its last snapshot, which costs no file; mend it with --repair";
const UPDATE_IS_UNFINISHED = "an update of it is under way or was cut off; only its finished snapshots are read";

export interface SnapshotChoice {
  /** Default: the last. */
  snapshot?: SnapshotName;
  /** If the last is lost, take the last that remains. A named one is always looked for among those. */
  rescues?: boolean;
  /** In seconds since 1970. It stands for the time of a snapshot that has none. */
  fileTime?: number;
}

export interface ChosenLayout {
  layout: ArchiveLayout;
  last: ArchiveLayout;
  /** `last` is only the last that remains. */
  isRescued: boolean;
  /** The file does not end where its tail does. */
  isTailCut?: boolean;
}

export function* readChosenLayout(length: number, choice: SnapshotChoice, onRepair: () => void): Reading<ChosenLayout> {
  const { snapshot, fileTime } = choice;
  if (snapshot !== undefined) checkSnapshotName(snapshot);
  const found = yield* findLast(length, choice, onRepair);
  if (snapshot === undefined) return { ...found, layout: found.last };
  const number = numberNamed(snapshot, () => snapshotsOf(found.last), fileTime);
  return { ...found, layout: yield* readNumbered(found.last, number, onRepair) };
}

function* findLast(
  length: number,
  { snapshot, rescues = snapshot !== undefined }: SnapshotChoice,
  onRepair: () => void,
): Reading<Omit<ChosenLayout, "layout">> {
  try {
    return { last: yield* readArchiveLayout(length, onRepair), isRescued: false };
  } catch (error) {
    const version = isDamage(error) ? (yield* readHeaderBytes())[MARK_OFFSET - 1] : 1;
    if (!isDamage(error) || version === 1) throw error;
    const last = version > 2 || rescues ? yield* findLastSoundLayout(length, onRepair) : undefined;
    // An update writes over the tail, so a snapshot that one follows is the last.
    const tail = last && last.version > 2 ? yield* tailAfter(last, length) : undefined;
    if (last && tail) {
      const isTailCut = fileLengthOf(tail) !== length;
      if (!isTailCut) onRepair();
      return { last: { ...last, tail }, isRescued: false, isTailCut };
    }
    if (!rescues)
      throw new ArchiverError(
        "DAMAGED",
        `${error.reason}, or see with --snapshots if earlier ones remain, which --repair would keep`,
      );
    if (!last || (typeof snapshot === "number" && snapshot > numberOf(last))) throw error;
    return { last, isRescued: true };
  }
}

/** One without columns is so short that a single run of damage can take both of its labels. */
function* tailAfter({ length }: ArchiveLayout, fileLength: number): Reading<ArchiveLayout["tail"]> {
  const labelled = yield* readLabel(length);
  if (labelled?.bodyLength === length) return labelled;
  const shortest = { bodyLength: length, columns: 0 };
  return fileLengthOf(shortest) === fileLength ? shortest : undefined;
}

/** What to warn of, if the archive's end is not as it should be. */
export function incompletenessOf({ isRescued, isTailCut, last }: ChosenLayout): string | undefined {
  if (isRescued) return END_IS_LOST;
  if (isTailCut) return TAIL_IS_CUT;
  return last.isMarked ? UPDATE_IS_UNFINISHED : undefined;
}
