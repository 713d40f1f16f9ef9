import { withArchiveAt } from "../archive/with-archive";
import { Job } from "../engine/job";
import type { JobOptions, Warning } from "../engine/types";
import type { Place } from "../engine/urls";

export interface Snapshot {
  /** From 1. */
  number: number;
  time: Date;
  /** Its entries that are not folders. */
  files: number;
  bytesAdded: number;
}

/** Of an archive whose end is lost, those that remain. */
export function listSnapshots(
  path: Place,
  options: Pick<JobOptions, "fs" | "input" | "signal" | "onWarning"> = {},
): Promise<{ snapshots: Snapshot[]; warnings: Warning[] }> {
  return Job.run(options, false, async (job) => {
    const { archive, snapshots: facts } = await withArchiveAt(job, path, async (open) => ({ ...open }), {
      rescues: true,
    });
    const snapshots = facts.map(({ time, files, length }, before) => ({
      number: before + 1,
      time: new Date(1000 * time),
      files,
      bytesAdded: length - (facts[before - 1]?.length ?? 0),
    }));
    job.record({ path: archive.path, status: "done" });
    return { snapshots, warnings: job.finish().warnings };
  });
}
