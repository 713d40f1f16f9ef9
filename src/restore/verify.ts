// `-t`, for an archive: the files of every snapshot, or of the one that is asked for, then the parity and the filters.

import { lossesText, surveyDamage } from "../archive/history/damage";
import { checkSums, type Inventory, snapshotsText, takeInventory } from "../archive/history/inventory";
import type { ArchiveReader } from "../archive/read/reader";
import { checkFilters } from "../archive/read/rule-out";
import { presentTail } from "../archive/write/resume";
import { ArchiverError, damaged, withPath } from "../core/errors";
import { fileLengthOf } from "../core/tail-parity";
import type { Job } from "../engine/job";
import { TAIL_IS_CUT } from "../format/hcza/choice";
import { contentKey, type FilterPlace } from "../format/hcza/entry";
import { checkVersions, type Findings } from "./checking";
import type { Restoring } from "./planner";
import { MemberResults } from "./results";

export async function verifyArchive(restoring: Restoring): Promise<void> {
  const { job, archive } = restoring;
  const { path, number } = archive;
  const failedBefore = job.totals.failed;
  const isNarrowed = job.options.snapshot !== undefined;
  const chooser = job.selection.amongMembers(path);
  let isAllChosen = true;
  const inventory = await takeInventory(job, archive, isNarrowed ? number : 1, (snapshot) => {
    const chosen = snapshot.select(chooser);
    isAllChosen &&= snapshot.isAllSelected;
    return chosen;
  });
  const findings = await checkVersions(restoring, inventory.versions, archive.layout.version > 2);
  const results = new MemberResults(job, archive);
  for (const [place, version] of inventory.versions.entries()) {
    const { entry } = version;
    const error = findings.errors[place];
    if (error === undefined) job.record(results.of(entry.path, entry.content, findings.seconds[place]));
    else results.fail(entry.path, error, {}, !isNarrowed && number > 1 ? ` in ${snapshotsText(version)}` : "");
    await job.pause();
  }
  for (const { number, error } of inventory.lostIndexes)
    job.fail(path, withPath(`${path} in snapshot ${number}`, error));
  if (isAllChosen) failWrongSums(job, path, inventory, findings);
  if (job.totals.failed === failedBefore)
    await verifyRest(job, isNarrowed ? archive.lastSnapshot() : archive, inventory.filters);
  else job.disk.repairedPaths.delete(path);
}

export function failWrongSums(job: Job, path: string, inventory: Inventory, { hashes }: Findings): void {
  for (const [number, { wrong }] of checkSums(inventory, (content) => hashes.get(contentKey(content))))
    if (wrong.size > 0)
      job.fail(
        path,
        withPath(`${path} in snapshot ${number}`, damaged("the SHA-256 of one of its small files does not match")),
      );
}

export function isTailCut({ layout: { tail }, contents }: ArchiveReader): boolean {
  return tail !== undefined && fileLengthOf(tail) !== contents.source.length;
}

/** Damage shows in the parity even where no member lies, or none that was chosen. */
async function verifyRest(job: Job, last: ArchiveReader, filters: FilterPlace[]): Promise<void> {
  const damage = await surveyDamage(job, last);
  job.disk.repairedPaths.delete(last.path);
  await checkFilters(last.contents, filters);
  if (damage && (damage.isBeyondRepair || damage.losses.length > 0)) {
    const wayOut = damage.losses.length > 0 ? `it has lost ${lossesText(damage)}` : "mend it with --repair";
    const reason = `is damaged beyond what its parity can repair, though not in the members that were checked; ${wayOut}`;
    throw new ArchiverError("DAMAGED", reason);
  }
  if (isTailCut(last)) throw new ArchiverError("DAMAGED", TAIL_IS_CUT);
  if (damage || (last.layout.tail && !(await presentTail(last)))) job.disk.repairedPaths.add(last.path);
}
