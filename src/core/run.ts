import type { Warning, WarningCode } from "./notices";

/** All that a long piece of work needs of whoever started it. */
export interface Run {
  /** To be called often. It lets other work in when that is due, and throws `ABORTED` once the run is stopped. */
  pause(): Promise<void> | undefined;
  progress(phase: string, fraction: number): void;
  /** `reason` is worded to follow the path. */
  warn(code: WarningCode, path: string | undefined, reason: string, missing?: Warning["missing"]): void;
}
