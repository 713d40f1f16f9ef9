import { describeSnapshots, type Snapshot } from "../archive/history/snapshot-list";
import type { JobOptions, Warning } from "../engine/types";
import type { Place } from "../engine/urls";
import { withArchiveAt } from "../store/with-archive";
import { runJob } from "./run";

/** Of an archive whose end is lost, those that remain. */
export function listSnapshots(
  path: Place,
  options: Pick<JobOptions, "fs" | "input" | "signal" | "onWarning"> = {},
): Promise<{ snapshots: Snapshot[]; warnings: Warning[] }> {
  return runJob("listSnapshots", options, async (job) => {
    const { archive, snapshots: facts } = await withArchiveAt(job, path, async (open) => ({ ...open }), {
      rescues: true,
    });
    job.record({ path: archive.path, status: "done" });
    return { snapshots: describeSnapshots(facts, archive.layout), warnings: job.finish().warnings };
  });
}
