// Finds a snapshot of which most is gone in the very next one, as after a wrong source or a disk that is not mounted.
// Slow change never shows between two neighbours.

import { parentOf } from "../../core/paths";
import { lastNameOf } from "../write/tree";

/** Fewer bytes than this are most of a snapshot only if a whole folder went with them. */
const LEAST_TELLING_BYTES = 1 << 20;
/** A file that is new under the name of a missing one is that one, moved and edited, if their sizes are this close. */
const MOST_SIZE_RATIO = 2;
const MOST_NAMESAKES_TRIED = 64;

export interface SavedFile {
  path: string;
  size: number;
  /** That of its content, unless that is yet to be stored. */
  key: number | undefined;
}

export interface Timeline {
  count: number;
  /** By the snapshot's number, from 1. Undefined if its index is lost. */
  filesOf(number: number): Promise<SavedFile[] | undefined>;
}

export interface SuddenLoss {
  /** Of the last snapshot that has the files. */
  number: number;
  fileCount: number;
  gone: SavedFile[];
}

/** Those of the `wanted` that are in `later` neither by path, nor by content, nor moved and edited. */
function goneFrom(wanted: SavedFile[], earlier: SavedFile[], later: SavedFile[]): SavedFile[] {
  const [paths, keys] = [new Set(later.map(({ path }) => path)), new Set(later.map(({ key }) => key))];
  const missing = wanted.filter(({ path, key }) => !paths.has(path) && !keys.has(key));
  if (missing.length === 0) return missing;
  const [oldPaths, oldKeys] = [new Set(earlier.map(({ path }) => path)), new Set(earlier.map(({ key }) => key))];
  const newSizesByName = new Map<string, number[]>();
  for (const { path, key, size } of later.toReversed()) {
    if (oldPaths.has(path) || oldKeys.has(key)) continue;
    if (!newSizesByName.has(lastNameOf(path))) newSizesByName.set(lastNameOf(path), []);
    newSizesByName.get(lastNameOf(path))?.push(size);
  }
  return missing.filter(({ path, size }) => {
    const sizes = newSizesByName.get(lastNameOf(path)) ?? [];
    const tried = sizes.slice(-MOST_NAMESAKES_TRIED);
    const found = tried.findLastIndex((other) => Math.max(size, other) <= MOST_SIZE_RATIO * Math.min(size, other));
    if (found >= 0) sizes.splice(found - tried.length, 1);
    return found < 0;
  });
}

function bytesOf(files: SavedFile[]): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}

function isMost(gone: SavedFile[], all: SavedFile[], later: SavedFile[]): boolean {
  if (2 * gone.length > all.length) return true;
  if (2 * bytesOf(gone) <= bytesOf(all)) return false;
  const foldersWithFiles = new Set(later.map(({ path }) => parentOf(path)));
  return bytesOf(gone) >= LEAST_TELLING_BYTES || gone.some(({ path }) => !foldersWithFiles.has(parentOf(path)));
}

/** Among the snapshots with these numbers. Files that any later snapshot has again are not gone. */
export async function findSuddenLoss(timeline: Timeline, numbers: number[]): Promise<SuddenLoss | undefined> {
  for (const number of numbers) {
    const files = await timeline.filesOf(number);
    let gone = files;
    for (let next = number + 1; files && gone && next <= timeline.count; next++) {
      const later = await timeline.filesOf(next);
      if (!later) continue;
      gone = goneFrom(gone, files, later);
      if (!isMost(gone, files, later)) gone = undefined;
    }
    if (files && gone) return { number, fileCount: files.length, gone };
  }
  return undefined;
}
