import { lossesText } from "../archive/history/damage";
import { lastGoodCopiesAmong } from "../archive/history/dropping";
import { applyPolicy, type RetentionPolicy, RULES } from "../archive/history/retention";
import { describeSnapshots, type Snapshot } from "../archive/history/snapshot-list";
import { relist } from "../archive/write/resume";
import { appenderFor, replaceUnlessAppendable, whileLocked } from "../backup/in-place";
import { surveyBeforeAppending, warnOfDamage } from "../backup/update-check";
import { ArchiverError, invalidArgument, requireInteger } from "../core/errors";
import type { Job } from "../engine/job";
import type { JobOptions, Warning } from "../engine/types";
import type { WriterLock } from "../files/lock";
import { MAX_SNAPSHOTS } from "../format/hcza/history";
import { numberNamed } from "../format/hcza/snapshot-names";
import { type ArchiveFile, withArchive } from "../store/with-archive";
import { runJob } from "./run";

export interface ForgetOptions
  extends RetentionPolicy,
    Pick<JobOptions, "fs" | "signal" | "dryRun" | "onProgress" | "onWarning"> {
  /** In place of a policy: the one to forget. */
  snapshot?: JobOptions["snapshot"];
  /** With a policy: forget a snapshot even if it has the last copy of most of its files, or those that stay are damaged. */
  acceptLoss?: boolean;
}

/** The snapshots have the numbers that they had before. */
export interface ForgetReport {
  /** `keptBy` has the names of the options that keep it. */
  kept: (Snapshot & { keptBy: string[] })[];
  forgotten: Snapshot[];
  warnings: Warning[];
}

/** Takes snapshots off an archive's list. `compactArchive` then gives their space back. */
export function forgetSnapshots(archive: string, given: ForgetOptions): Promise<ForgetReport> {
  return runJob("forgetSnapshots", given, async (job, options) => {
    const rules = RULES.filter(
      (rule) => requireInteger("the number to keep", options[rule] ?? 0, 0, MAX_SNAPSHOTS) > 0,
    );
    if (rules.length > 0 === (options.snapshot !== undefined))
      throw invalidArgument(
        "say either which snapshots to keep, with --keep-last, --keep-daily and the like, or which to forget, with --snapshot",
      );
    return whileLocked(job, archive, async (path, lock) => {
      const open = <Result>(work: (file: ArchiveFile) => Promise<Result>): Promise<Result> =>
        withArchive(job.disk, path, work);
      const { listed, reasons, hasLosses, isDone } = await open(async (file) => {
        const damage = await surveyBeforeAppending(job, file.archive, true);
        const reasons = await chooseKept(job, file, options);
        const forgets = reasons.size < file.snapshots.length;
        const hasLosses = damage !== undefined && damage.losses.length > 0;
        if (forgets && rules.length > 0 && !options.acceptLoss && hasLosses && [...reasons.keys()].some(damage.hits)) {
          const reason = `has lost ${lossesText(damage)}, and what would be forgotten may be the only sound copy; run --repair, or give --accept-loss`;
          throw new ArchiverError("DAMAGED", reason);
        }
        if (damage) warnOfDamage(job, path, damage);
        const isReplaced = forgets && lock !== undefined && (await replaceUnlessAppendable(job, file, lock));
        if (forgets && lock && !isReplaced) await keepOnly(job, file, lock, reasons, hasLosses);
        return {
          listed: describeSnapshots(file.snapshots, file.archive.layout),
          reasons,
          hasLosses,
          isDone: !isReplaced,
        };
      });
      if (!isDone && lock) await open((file) => keepOnly(job, file, lock, reasons, hasLosses));
      return {
        kept: listed
          .filter(({ number }) => reasons.has(number))
          .map((snapshot) => ({ ...snapshot, keptBy: reasons.get(snapshot.number) ?? [] })),
        forgotten: listed.filter(({ number }) => !reasons.has(number)),
        warnings: job.finish({ needsFiles: false }).warnings,
      };
    });
  });
}

/** By the number of each snapshot that stays: the rules that keep it. */
async function chooseKept(
  job: Job,
  { archive, snapshots }: ArchiveFile,
  options: ForgetOptions,
): Promise<Map<number, string[]>> {
  const numbers = snapshots.map(({ number }) => number);
  if (options.snapshot !== undefined) {
    const named = numberNamed(options.snapshot, () => snapshots);
    if (named > numbers.length)
      throw new ArchiverError("NOT_FOUND", `has no snapshot ${named}; list them with --snapshots`);
    if (numbers.length === 1)
      throw invalidArgument("has no other snapshot, and cannot be without one; remove the file instead");
    return new Map(numbers.filter((number) => number !== named).map((number) => [number, []]));
  }
  const kept: Map<number, string[]> = applyPolicy(snapshots, options, Date.now() / 1000);
  const doubtful = options.acceptLoss ? [] : numbers.filter((number) => !kept.has(number));
  for (const number of await lastGoodCopiesAmong(job, archive, doubtful)) kept.set(number, []);
  return kept;
}

/** The archive's damage must have been surveyed through the same reader, unless it is a new copy. */
async function keepOnly(
  job: Job,
  file: ArchiveFile,
  lock: WriterLock,
  kept: Map<number, unknown>,
  hasLosses: boolean,
): Promise<void> {
  const appender = await appenderFor(job, file, lock);
  try {
    await relist(
      { run: job, store: appender },
      file.archive,
      file.snapshots.filter(({ number }) => kept.has(number)),
      hasLosses,
    );
  } finally {
    appender.close();
  }
}
