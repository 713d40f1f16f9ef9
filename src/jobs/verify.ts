import { readAll } from "../archive/read-all";
import type { ReadOptions, Report } from "../engine/types";

/** Decodes each file and member and checks its checksum. */
export function verifyFiles(paths: string | readonly string[], options: ReadOptions = {}): Promise<Report> {
  return readAll(paths, options, "verifying", { action: "verify" });
}
