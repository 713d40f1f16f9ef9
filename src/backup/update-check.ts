// What an update learns of an archive's damage before it appends.

import { type Damage, lossesText, surveyDamage } from "../archive/history/damage";
import type { ArchiveReader } from "../archive/read/reader";
import { ArchiverError } from "../core/errors";
import { dataLengthOf, GROUP_BYTES } from "../core/parity";
import type { Job } from "../engine/job";
import { SalvagingSource } from "../files/salvage";

export interface UpdateCheck {
  /** No stamp may stand in for a file's bytes, so that one whose content is lost is stored again. */
  comparesAll: boolean;
  /** The archive is to be packed anew, as it has damage that has cost nothing. */
  mends: boolean;
}

/** Warns of what it finds, unless `isRepeated`. The snapshot must be appended through the same reader. */
export async function checkForUpdate(
  job: Job,
  archive: ArchiveReader,
  force = false,
  isRepeated = false,
): Promise<UpdateCheck> {
  const damage = await surveyBeforeAppending(job, archive, force);
  const hasLosses = damage !== undefined && damage.losses.length > 0;
  const mends = force && damage !== undefined && !hasLosses;
  if (damage && !mends && !isRepeated) warnOfDamage(job, archive.path, damage);
  return { comparesAll: force || hasLosses, mends };
}

/**
 * A snapshot's parity also covers the old data of the last group, and will call sound whatever it is made from. So that
 * group is checked first; with `isThorough`, all are.
 */
export async function surveyBeforeAppending(
  job: Job,
  archive: ArchiveReader,
  isThorough: boolean,
): Promise<Damage | undefined> {
  const end = dataLengthOf(archive.layout);
  const damage = await surveyDamage(job, archive, isThorough ? 0 : end - (end % GROUP_BYTES));
  const { source } = archive.contents;
  if (damage?.losses.length && source instanceof SalvagingSource && source.readError) {
    const reason = "is not updated, as the disk cannot read all of it; copy it to a sound disk, and update the copy";
    throw new ArchiverError("IO", reason, { cause: source.readError });
  }
  return damage;
}

export function warnOfDamage(job: Job, path: string, damage: Damage): void {
  const warn = (detail: string): void => job.warn("SNAPSHOT_INCOMPLETE", path, `is damaged beyond repair, ${detail}`);
  if (damage.losses.length > 0)
    warn(
      `and has lost ${lossesText(damage)}; take it from your folders with --repair, or drop those snapshots with --forget`,
    );
  else if (damage.isBeyondRepair)
    warn("though no file is lost; mend it with --repair, and check the disk that it lies on");
  else job.disk.repairedPaths.add(path);
}
