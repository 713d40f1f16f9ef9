// The records of a job with very many files all stay alive, which makes V8 grow its young generation: on Node 24 to
// 128 MB, a third of the memory target, and for no gain in time. A program cannot bound it once it has started, but
// can stop its growth. Only a large job does, because a thread that starts under changed flags starts slowly.

import { statSync } from "node:fs";
import { isArchiveName } from "../engine/names";

const LARGE_JOB_HEAP_BYTES = 14 << 20;
const LARGE_ARCHIVE_BYTES = 32 << 20;

let isStopped = false;

function stopGrowth(): void {
  isStopped = true;
  // At once, as a listing does not pause. Node 20.15 has no such function, and stops at 32 MB by itself.
  const { getBuiltinModule } = process as { getBuiltinModule?: (name: "node:v8") => typeof import("node:v8") };
  getBuiltinModule?.("node:v8").setFlagsFromString("--semi-space-growth-factor=1");
}

/** To be called often while files are listed. */
export function boundYoungGenerationIfHeapIsLarge(): void {
  if (!isStopped && process.memoryUsage().heapUsed >= LARGE_JOB_HEAP_BYTES) stopGrowth();
}

/** An index is read in one stretch, by the end of which it is too late. */
export function boundYoungGenerationForArchives(paths: string[]): void {
  if (paths.some(isLargeArchive)) stopGrowth();
}

function isLargeArchive(path: string): boolean {
  try {
    return isArchiveName(path) && statSync(path).size >= LARGE_ARCHIVE_BYTES;
  } catch {
    // The job says what is wrong with it.
    return false;
  }
}
