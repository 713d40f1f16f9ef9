import { withArchive } from "../archive/reader";
import { invalidArgument } from "../core/errors";
import { Job } from "../engine/job";
import type { JobOptions, Warning } from "../engine/types";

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
  path: string,
  options: Pick<JobOptions, "fs" | "input" | "signal" | "onWarning"> = {},
): Promise<{ snapshots: Snapshot[]; warnings: Warning[] }> {
  return Job.run(options, false, async (job) => {
    if (typeof path !== "string") throw invalidArgument("the archive's path must be a string");
    const facts = await withArchive(job.disk, path, async ({ snapshots }) => snapshots, { job, rescues: true });
    const snapshots = facts.map(({ time, files, length }, before) => ({
      number: before + 1,
      time: new Date(1000 * time),
      files,
      bytesAdded: length - (facts[before - 1]?.length ?? 0),
    }));
    job.record({ path, status: "done" });
    return { snapshots, warnings: job.finish().warnings };
  });
}
