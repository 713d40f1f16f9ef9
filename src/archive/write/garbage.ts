// V8 lets garbage grow to several times what is alive. With very many files that would be most of the memory.

import { collectAtOnce } from "../../platform/collection";

/** The work on this many takes far longer than a collection. */
export const MANY_FILES = 50_000;

/** For the end of a stage that has left something behind for each file. */
export function collectIfMany(fileCount: number): void {
  if (fileCount >= MANY_FILES) collectAtOnce();
}
