import { readAll } from "../archive/read-all";
import { verifyFile } from "../engine/tasks/restore-file";
import type { ReadOptions, Report } from "../engine/types";

/** Decodes each file and member and checks its checksum. */
export function verifyFiles(paths: string | readonly string[], options: ReadOptions = {}): Promise<Report> {
  return readAll(paths, options, { phase: "verifying", instructions: { action: "verify" }, handle: verifyFile });
}
