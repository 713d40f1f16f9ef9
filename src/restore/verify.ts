// `-t`, for an archive: the files of every snapshot, or of the one that is asked for, then the parity and the filters.

import { lossesText, surveyDamage } from "../archive/history/damage";
import { snapshotsText, takeInventory } from "../archive/history/inventory";
import type { ArchiveReader } from "../archive/read/reader";
import { checkFilters } from "../archive/read/rule-out";
import { ArchiverError, withPath } from "../core/errors";
import type { Job } from "../engine/job";
import type { FilterPlace } from "../format/hcza/entry";
import { type Restoring, restoreFiles } from "./planner";
import { MemberResults } from "./results";
import type { OpenSink, Sink } from "./target";

const TAKES_ALL: Sink<true> = { write: () => {}, end: () => true };

/** Decoding a content checks it. */
export function verifyingSinks(): OpenSink<true> {
  return () => TAKES_ALL;
}

export async function verifyArchive(restoring: Restoring): Promise<void> {
  const { job, archive } = restoring;
  const { path, number } = archive;
  const failedBefore = job.totals.failed;
  const isNarrowed = job.options.snapshot !== undefined;
  const chooser = job.selection.amongMembers(path);
  const { versions, lostIndexes, filters } = await takeInventory(job, archive, isNarrowed ? number : 1, (snapshot) =>
    snapshot.select(chooser),
  );
  const results = new MemberResults(job, archive);
  await restoreFiles(restoring, versions.length, (file) => versions[file].entry.content, {
    phase: "verifying",
    open: verifyingSinks(),
    ahead: { order: { kind: "verify" }, open: verifyingSinks() },
    isShared: () => true,
    onResult: (file, content, _, seconds) => job.record(results.of(versions[file].entry.path, content, seconds)),
    onFailure: (file, error) =>
      results.fail(
        versions[file].entry.path,
        error,
        {},
        !isNarrowed && number > 1 ? ` in ${snapshotsText(versions[file])}` : "",
      ),
  });
  for (const { number, error } of lostIndexes) job.fail(path, withPath(`${path} in snapshot ${number}`, error));
  if (job.totals.failed === failedBefore)
    await verifyRest(job, isNarrowed ? await archive.lastSnapshot() : archive, filters);
  else job.disk.repairedPaths.delete(path);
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
