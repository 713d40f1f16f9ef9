// What a long call tells its caller on the way. All of this is public.

import { printable } from "./text";

export interface Progress {
  /** What is going on, for a person to read. */
  phase: string;
  /** How much of this phase is done, from 0 to 1. */
  fraction: number;
}

/** Later releases may add codes. */
export type WarningCode =
  | "CODEBOOK_KEPT"
  | "CODEBOOK_MISSING"
  | "FILE_CHANGED"
  | "FILE_SYSTEM_LIMIT"
  | "HARD_LINK_SPLIT"
  | "LEGACY_FORMAT"
  | "MISSING_TOKENS"
  | "NO_FILES"
  | "NOT_A_FOLDER"
  | "NOT_MIRRORED"
  | "NOT_PRIVATE"
  | "OPTION_UNUSED"
  | "ORPHANS_KEPT"
  | "PATTERN_UNMATCHED"
  | "RANGES_IGNORED"
  | "REBUILD_PAYS"
  | "REPAIRED"
  | "SKIPPED"
  | "SNAPSHOT_INCOMPLETE"
  | "SNAPSHOT_OUT_OF_ORDER"
  | "SNAPSHOTS_KEPT"
  | "SOURCE_KEPT"
  | "TAR_LIMIT"
  | "THREAD_FAILED"
  | "TIME_CLAMPED"
  | "UNPROVEN"
  | "VANISHED"
  | "VERSION_CONTROL"
  | "VOCABULARY_CUT";

export interface Warning {
  code: WarningCode;
  /** Starts with the path, if there is one. */
  message: string;
  path?: string;
  /** For `MISSING_TOKENS`: how many uses of unknown words there were, and a few of those words. */
  missing?: { count: number; examples: string[] };
}

/** @internal */
export const REPAIRED =
  "is damaged, and was repaired while it was read, but not on the disk; make it anew before more of it is damaged (for an archive: --repair)";

/** @internal */
export function warningAbout(path: string | undefined, code: WarningCode, reason: string): Warning {
  return { code, message: path === undefined ? reason : `${printable(path)}: ${reason}`, path };
}
