import { type Change, chosenEntries, compareEntries, type EntriesByPath } from "../archive/history/comparing";
import { describeSnapshots, type Snapshot } from "../archive/history/snapshot-list";
import { ArchiverError, invalidArgument, isDamage, withPath } from "../core/errors";
import { quoted } from "../core/text";
import type { JobOptions, Report } from "../engine/types";
import type { Place } from "../engine/urls";
import { errorAbout } from "../files/io-errors";
import { Selection } from "../files/selection";
import { withArchiveAt } from "../store/with-archive";
import { runJob } from "./run";

export interface HistoryEvent extends Pick<Snapshot, "id" | "time"> {
  /** The snapshot's number. */
  snapshot: number;
  path: string;
  /** Since the snapshot before. */
  change: Change;
  /** In this snapshot; for one that is deleted, in the one before. */
  size: number;
}

/** What could not be read is a failed file. */
export interface HistoryReport extends Report {
  /** By snapshot, and then by path. */
  events: HistoryEvent[];
}

/** When the files and links that a path or a pattern matches appeared, changed and went. */
export function listHistory(
  path: Place,
  pattern: string,
  options: Pick<JobOptions, "fs" | "input" | "signal" | "onProgress" | "onWarning"> = {},
): Promise<HistoryReport> {
  return runJob("listHistory", options, async (job) => {
    if (typeof pattern !== "string" || pattern === "")
      throw invalidArgument("the path or pattern must be a string that is not empty");
    const selection = await Selection.of({ include: [pattern] }, job.disk, {
      onUnreadable: () => {},
      onMisread: () => {},
    });
    const events: HistoryEvent[] = [];
    await withArchiveAt(
      job,
      path,
      async ({ archive, snapshots }) => {
        const chooser = selection.amongMembers(archive.path);
        let earlier: EntriesByPath = new Map();
        for (const { number, id, time } of describeSnapshots(snapshots, archive.layout)) {
          job.progress("comparing", (number - 1) / snapshots.length);
          const where = `${archive.path} in snapshot ${number}`;
          try {
            const later = chosenEntries(await archive.snapshot(number), chooser);
            for (const [name, { type }] of later) if (type === "directory") later.delete(name);
            const changes = await compareEntries(job, archive, [earlier, later], (name, error) =>
              job.fail(name, errorAbout(`${archive.path}/${name} in snapshot ${number}`, error)),
            );
            for (const { path, change } of changes)
              events.push({
                snapshot: number,
                id,
                time,
                path,
                change,
                size: (later.get(path) ?? earlier.get(path))?.content?.size ?? 0,
              });
            earlier = later;
          } catch (error) {
            if (!isDamage(error)) throw error;
            job.fail(archive.path, withPath(where, error));
          }
          await job.pause();
        }
        if (events.length === 0 && job.totals.failed === 0)
          throw new ArchiverError(
            "NOT_FOUND",
            `has no file in any snapshot that ${quoted(pattern)} matches; try a pattern such as '*name*'`,
          );
      },
      { rescues: true },
    );
    return { ...job.finish({ needsFiles: false }), events };
  });
}
