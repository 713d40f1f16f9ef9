// `-t`, for an archive: the files of every snapshot, or of the one that is asked for, then the parity and the filters.

import { lossesText, surveyDamage } from "../archive/history/damage";
import { type FileVersion, snapshotsText, takeInventory } from "../archive/history/inventory";
import type { ArchiveReader } from "../archive/read/reader";
import { checkFilters } from "../archive/read/rule-out";
import { ArchiverError, withPath } from "../core/errors";
import type { Job } from "../engine/job";
import { resultOf } from "../engine/results";
import type { Instructions } from "../engine/tasks/instructions";
import type { Outcome } from "../engine/tasks/outcome";
import type { Batch, Scheduler } from "../engine/threads/scheduler";
import type { Content, FilterPlace } from "../format/hcza/entry";
import { contentKey } from "../format/hcza/entry";

type VerifyPlan<Given extends Instructions> = Pick<Batch<Given>, "phase" | "instructions" | "handle">;

export async function verifyArchive<Given extends Instructions>(
  job: Job,
  scheduler: Scheduler,
  archive: ArchiveReader,
  plan: VerifyPlan<Given>,
): Promise<void> {
  const { path, number } = archive;
  const failedBefore = job.totals.failed;
  const isNarrowed = job.options.snapshot !== undefined;
  const inventory = await takeInventory(job, archive, isNarrowed ? number : 1, (snapshot) => snapshot.select(job));
  // The earlier versions go part by part, so that each is loaded once for them.
  const rank = ({ last, entry }: FileVersion): number => (last === number ? -1 : entry.content.part);
  const versions = inventory.versions.sort((first, second) => rank(first) - rank(second));
  await verifyVersions(job, scheduler, archive, plan, versions, !isNarrowed && number > 1);
  for (const { number, error } of inventory.lostIndexes)
    job.fail(path, withPath(`${path} in snapshot ${number}`, error));
  if (job.totals.failed === failedBefore)
    await verifyRest(job, isNarrowed ? await archive.lastSnapshot() : archive, inventory.filters);
  else job.disk.repairedPaths.delete(path);
}

/** An index may give one offset to contents that differ, if they store nothing or it is forged. */
function identityOf(content: Content): string {
  return `${contentKey(content)} ${content.storedSize} ${content.size} ${content.form}`;
}

/** Each content is decoded once, and each version is reported in its place. */
async function verifyVersions<Given extends Instructions>(
  job: Job,
  scheduler: Scheduler,
  archive: ArchiveReader,
  plan: VerifyPlan<Given>,
  versions: FileVersion[],
  namesSnapshots: boolean,
): Promise<void> {
  if (versions.length === 0) return;
  const firstPlaces = new Map<string, number>();
  /** By place: that of the first version with the same content. */
  const firsts = versions.map(({ entry }, place) => {
    const identity = identityOf(entry.content);
    if (!firstPlaces.has(identity)) firstPlaces.set(identity, place);
    return firstPlaces.get(identity) as number;
  });
  const tasks = [...firstPlaces.values()].map((place) => archive.taskFor(versions[place].entry));
  firstPlaces.clear();
  const shared = new Map<number, Outcome | undefined>();
  for (const [place, first] of firsts.entries()) if (first !== place) shared.set(first, undefined);
  const record = (version: FileVersion, outcome: Outcome): void => {
    const result = resultOf(job, archive.taskFor(version.entry), outcome);
    if (result.error) {
      const { code, reason, cause } = result.error;
      const path = `${archive.path}/${result.path}${namesSnapshots ? ` in ${snapshotsText(version)}` : ""}`;
      result.error = new ArchiverError(code, reason, { path, cause });
    }
    job.record(result);
  };
  let next = 0;
  await scheduler.warmUp(tasks, plan.instructions);
  await scheduler.run({
    ...plan,
    tasks,
    codebooks: await archive.codebooks(),
    archive: archive.contents,
    onOutcome: (_, outcome) => {
      if (shared.has(next)) shared.set(next, { ...outcome, seconds: 0 });
      record(versions[next++], outcome);
      for (; next < versions.length && firsts[next] !== next; next++)
        record(versions[next], shared.get(firsts[next]) as Outcome);
    },
  });
}

/** Damage shows in the parity even where no member lies, or none that was chosen. */
async function verifyRest(job: Job, last: ArchiveReader, filters: FilterPlace[]): Promise<void> {
  const damage = await surveyDamage(job, last);
  job.disk.repairedPaths.delete(last.path);
  await checkFilters(last.contents, filters);
  if (damage && (damage.isBeyondRepair || damage.losses.length > 0)) {
    const wayOut = damage.losses.length > 0 ? `it has lost ${lossesText(damage)}` : "make it anew";
    const reason = `is damaged beyond what its parity can repair, though not in the members that were checked; ${wayOut}`;
    throw new ArchiverError("DAMAGED", reason);
  }
  if (damage) job.disk.repairedPaths.add(last.path);
}
