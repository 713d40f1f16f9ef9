// A stamp tells the next update that files need not be read. It sums up what the system says of them: their inode
// numbers and change times too, since a file that is put in another's place may well have its size and time.
// To keep the index small, only a large file has its own; the others share their folder's.

import { crc32 } from "node:zlib";
import { parentOf } from "../files/disk";
import type { Stats } from "../files/stats";
import type { PackItem } from "./scan";

/** FAT counts in two seconds. A file that changed within this could change again, and show no sign of it. */
const CLOCK_RESOLUTION_MS = 3000;
const OWN_STAMP_BYTES = 1 << 20;
export const NO_STAMP = 0;

export function stampOf({ ino, size, modified, changed }: Stats): number {
  const now = Date.now();
  const isRecent =
    Math.abs(modified / 1e3 - now) < CLOCK_RESOLUTION_MS || Number(changed) / 1e6 > now - CLOCK_RESOLUTION_MS;
  return isRecent ? NO_STAMP : crc32(`${ino} ${size} ${modified} ${changed}`);
}

/** The path of the entry whose stamp vouches for this file. */
export function stampHolderOf({ entry, size }: PackItem): string {
  return size >= OWN_STAMP_BYTES ? entry.path : parentOf(entry.path);
}

export function stampEntries(items: PackItem[]): void {
  const stamps = new Map<string, number>();
  for (const item of items) {
    if (item.entry.type !== "file") continue;
    const holder = stampHolderOf(item);
    const soFar = stamps.get(holder);
    const isSure = item.stamp && soFar !== NO_STAMP;
    stamps.set(holder, isSure ? crc32(`${item.entry.path} ${item.stamp}`, soFar) : NO_STAMP);
  }
  for (const { entry } of items) entry.stamp = stamps.get(entry.path);
}
