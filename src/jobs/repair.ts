import { whileLocked } from "../backup/in-place";
import { repair } from "../backup/repair";
import type { JobOptions, Report } from "../engine/types";
import { SharedPrivacy } from "../files/permissions";
import { withArchive } from "../store/with-archive";
import type { DiskItem } from "../trees/disk-item";
import { checkFolders, foldersOf, scanFolders } from "../trees/scan";
import { runJob } from "./run";

/** Its files are those that were taken from the folders, and, as failures, all that is gone for good. */
export interface RepairReport extends Report {
  /** The archive had damage, and was rewritten; or would be, in a dry run. */
  rewritten: boolean;
}

/** Rewrites a damaged archive through its parity, and takes what that cannot mend from any of the folders that has it. */
export function repairArchive(
  archive: string,
  folders: string | readonly string[] = [],
  options: JobOptions = {},
): Promise<RepairReport> {
  return runJob("repairArchive", options, async (job) => {
    // Each is a copy of its own, so two may well have one name.
    const roots = (await Promise.all([folders].flat().map((folder) => foldersOf(job, folder)))).flat();
    checkFolders(job, roots);
    const rewritten = await whileLocked(job, archive, (path, lock) =>
      withArchive(
        job.disk,
        path,
        (file) => {
          const scan = async (): Promise<DiskItem[]> => {
            const scans: DiskItem[][] = [];
            for (const { root } of roots)
              scans.push((await scanFolders(job, [{ root, name: "" }], file, new SharedPrivacy())).items);
            return scans.flat();
          };
          return repair({ job, file, lock, scan });
        },
        { rescues: true },
      ),
    );
    return { ...job.finish({ needsFiles: false }), rewritten };
  });
}
