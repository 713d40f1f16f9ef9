import type { ReadOptions, Report } from "../engine/types";
import type { Place } from "../engine/urls";
import { verifyFile } from "../loose/restore-file";
import { verifyArchive } from "../restore/verify";
import { readAll } from "./read-all";
import { runJob } from "./run";

/** Decodes each file and member and checks its checksum: in every snapshot of an archive, unless `snapshot` names one. */
export function verifyFiles(paths: Place | readonly Place[], options: ReadOptions = {}): Promise<Report> {
  return runJob("verifyFiles", options, (job) =>
    readAll(job, paths, { phase: "verifying", instructions: { action: "verify" }, handle: verifyFile }, verifyArchive),
  );
}
