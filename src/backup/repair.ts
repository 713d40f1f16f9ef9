// `--repair`: copies an archive through its parity, with what that cannot mend taken from folders. The copy is checked in
// full before it takes the archive's place.

import { dirname } from "node:path";
import { type Damage, surveyDamage } from "../archive/history/damage";
import { type Inventory, snapshotsText, takeInventory } from "../archive/history/inventory";
import type { ArchiveReader } from "../archive/read/reader";
import { presentTail } from "../archive/write/resume";
import { ArchiverError, isRefusal, withPath } from "../core/errors";
import { LABEL_BYTES } from "../core/tail-parity";
import { printable } from "../core/text";
import { Job } from "../engine/job";
import { JobThreads } from "../engine/threads/job-threads";
import { native } from "../files/disk";
import type { WriterLock } from "../files/lock";
import { SharedPrivacy } from "../files/permissions";
import { Spool } from "../files/spool";
import type { Content } from "../format/hcza/entry";
import { checkVersions, type Findings } from "../restore/checking";
import { failWrongSums } from "../restore/verify";
import { Draft } from "../store/draft";
import { type ArchiveFile, withArchive } from "../store/with-archive";
import type { DiskItem } from "../trees/disk-item";
import { type CopyOrder, copyInto, doesNotReadBack, warnOfSplit } from "./copy";
import { appendToDraft } from "./rewrite";
import { findSubstitutes, type Substitute } from "./substitutes";

interface Examination {
  inventory: Inventory;
  findings: Findings;
}

export interface Repairing {
  job: Job;
  file: ArchiveFile;
  /** None in a dry run. */
  lock: WriterLock | undefined;
  /** What the folders hold. */
  scan(): Promise<DiskItem[]>;
}

async function examine(job: Job, archive: ArchiveReader): Promise<Examination> {
  const inventory = await takeInventory(job, archive, 1);
  const findings = await JobThreads.with(job, (threads) =>
    checkVersions({ job, threads, archive }, inventory.versions, true),
  );
  for (const { error } of findings.lost.values()) if (!isRefusal(error)) throw error;
  return { inventory, findings };
}

/** Returns whether there was anything that could be mended. What is gone for good fails in the job. */
export async function repair({ job, file, lock, scan }: Repairing): Promise<boolean> {
  const { path, archive, isRescued, stats } = file;
  const { version, length, isMarked, tail } = archive.layout;
  const damage = await surveyDamage(job, archive);
  const found = await examine(job, archive);
  const spool = new Spool(job.disk, dirname(path));
  const drafts: Draft[] = [];
  try {
    const seeks = found.findings.lost.size > 0 && version > 1;
    const substitutes = await (seeks
      ? findSubstitutes({ job, archive, spool, ...found }, await scan())
      : new Map<number, Substitute>());
    const hasBadEnd = isRescued || isMarked || (tail !== undefined && !(await presentTail(archive)));
    const canMend = damage !== undefined || hasBadEnd || substitutes.size > 0 || found.inventory.lostIndexes.length > 0;
    let after = found;
    if (canMend) {
      const draft = await mendedCopy({ job, file, damage, substitutes, drafts, ...found });
      after = await withArchive(job.disk, draft.output.temporary, (copy) => examine(job, copy.archive));
      if (after.inventory.lostIndexes.length > 0 || lostCountOf(after) > lostCountOf(found))
        throw doesNotReadBack(path);
    }
    // What follows the last whole snapshot, and is more than the start of a tail, was a later one.
    const hasLostEnd = isRescued && stats.size >= length + LABEL_BYTES;
    if (isRescued && !hasLostEnd)
      job.warn("SNAPSHOT_INCOMPLETE", path, "its end was cut off; if it had later snapshots, they are lost");
    reportSubstitutes(job, path, substitutes);
    reportLosses(job, file, { ...after, lostIndexes: found.inventory.lostIndexes, hasLostEnd });
    if (!canMend || !lock) return canMend;
    if (hasLostEnd || found.inventory.lostIndexes.length > 0) keepOriginal(job, file);
    else if (stats.nlink > 1) warnOfSplit(job, path);
    await (drafts.at(-1) as Draft).replace(file, lock);
    return true;
  } finally {
    spool.discard();
    for (const { output } of drafts) output.discard();
    job.disk.repairedPaths.delete(path);
  }
}

/** Each file counts once for each snapshot that has it. */
function lostCountOf({ inventory, findings }: Examination): number {
  return inventory.versions.reduce(
    (count, { first, last }, place) => count + (findings.errors[place] ? last - first + 1 : 0),
    0,
  );
}

interface Mending extends Examination {
  job: Job;
  file: ArchiveFile;
  damage: Damage | undefined;
  substitutes: Map<number, Substitute>;
  /** Gets those that are made, for the caller to discard. */
  drafts: Draft[];
}

/** The substitutes are stored as one more snapshot of a first copy. A second leaves that out, and puts them in their places. */
async function mendedCopy({ job, file, damage, substitutes, drafts, inventory, findings }: Mending): Promise<Draft> {
  const { path, archive } = file;
  const newDraft = (): Draft => drafts[drafts.push(new Draft(job.disk, path)) - 1];
  const lostNumbers = new Set(inventory.lostIndexes.map(({ number }) => number));
  const snapshots = file.snapshots.filter(({ number }) => !lostNumbers.has(number));
  const hashes =
    archive.layout.version < 3
      ? new Map([...findings.hashes, ...[...substitutes].map(([offset, { hash }]) => [offset, hash] as const)])
      : undefined;
  const remaining = [...findings.lost.values()].filter(({ content }) => !substitutes.has(content.offset));
  const dropsStamps = remaining.length > 0;
  const first = newDraft();
  const { moved } = await copyInto(job, first, { archive, snapshots, hashes, dropsStamps });
  if (substitutes.size === 0) return first;
  const items = [...new Set([...substitutes.values()].map(({ item }) => item))];
  const { fs, threads, signal, onProgress } = job.options;
  // A job of its own, as these files are no part of the caller's report.
  await Job.run({ fs, threads, signal, onProgress }, true, async (own) => {
    await appendToDraft(
      { job: own, items, privacy: new SharedPrivacy(), settings: {}, identity: { time: 0 }, storesAlone: true },
      first,
    );
    const failure = own.results.find(({ error }) => error);
    if (failure) throw failure.error;
  });
  const newPlaceOf = (offset: number): Content => moved.get(offset) as Content;
  const stillNeeded = new Set(remaining.map(({ content }) => newPlaceOf(content.offset).part));
  const ofLostParts = [...findings.lost.values()].filter(({ content }) => damage?.lostParts.has(content.part));
  const order: Partial<CopyOrder> = {
    substitutes: new Map(
      [...substitutes].map(([offset, { item }]) => [newPlaceOf(offset).offset, item.entry.content as Content]),
    ),
    uselessParts: new Set(
      ofLostParts.map(({ content }) => newPlaceOf(content.offset).part).filter((part) => !stillNeeded.has(part)),
    ),
  };
  const second = newDraft();
  await withArchive(job.disk, first.output.temporary, (copy) =>
    copyInto(job, second, { ...order, archive: copy.archive, snapshots: copy.snapshots.slice(0, -1) }),
  );
  return second;
}

function reportSubstitutes(job: Job, path: string, substitutes: Map<number, Substitute>): void {
  const unproven: string[] = [];
  for (const { item, isProven } of new Set(substitutes.values())) {
    job.record({ path: item.path, output: path, type: "file", status: "done", bytesIn: item.size });
    if (!isProven) unproven.push(item.path);
  }
  const grounds =
    "it has the lost file's name and size, and its time or CRC, but no hash is left to prove that it is the same";
  for (const source of unproven) job.warn("UNPROVEN", source, `is taken on trust: ${grounds}`);
}

interface Losses extends Examination {
  lostIndexes: Inventory["lostIndexes"];
  hasLostEnd: boolean;
}

function reportLosses(job: Job, { path, snapshots, archive }: ArchiveFile, losses: Losses): void {
  const { inventory, findings, lostIndexes, hasLostEnd } = losses;
  const gone = (what: string, reason: string): ArchiverError => withPath(what, new ArchiverError("DAMAGED", reason));
  const [folder] = snapshots.at(-1)?.origin?.folders ?? [];
  const wayOut =
    archive.layout.version === 1
      ? "an archive of version 1 cannot be mended, so unpack the rest and pack that anew"
      : `give --repair a folder that has it${folder ? `, as ${printable(folder)} once did` : ""}, or drop what has it with --forget`;
  for (const [place, version] of inventory.versions.entries()) {
    const name = `${path}/${version.entry.path} in ${snapshotsText(version)}`;
    if (findings.errors[place]) job.fail(version.entry.path, gone(name, `is lost; ${wayOut}`), { archive: path });
  }
  for (const { number } of lostIndexes)
    job.fail(path, gone(path, `has lost the snapshot that had the number ${number}; the later ones move up`));
  if (hasLostEnd)
    job.fail(path, gone(path, `has lost its end, and what came after snapshot ${snapshots.length} with it`));
  failWrongSums(job, path, inventory, findings);
}

/** The contents of a lost snapshot have no names any more, and are not copied. Someone may still want them. */
function keepOriginal(job: Job, { path }: ArchiveFile): void {
  let kept = `${path}.damaged`;
  for (let count = 2; job.disk.lstat(kept); count++) kept = `${path}.damaged${count}`;
  try {
    job.disk.fs.linkSync(native(path), native(kept));
  } catch {
    // Without hard links the remains go with the old file, which holds nothing else that the new one lacks.
    return;
  }
  job.warn(
    "SOURCE_KEPT",
    kept,
    "is the archive as it was, with the remains of what is lost; remove it if you have no use for them",
  );
}
