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
const FACT_BYTES = new Uint8Array(32);
const FACTS = new DataView(FACT_BYTES.buffer);

export function stampOf({ ino, size, modified, changed }: Stats): number {
  const now = Date.now();
  const isRecent =
    Math.abs(modified / 1e3 - now) < CLOCK_RESOLUTION_MS || Number(changed) / 1e6 > now - CLOCK_RESOLUTION_MS;
  if (isRecent) return NO_STAMP;
  FACTS.setBigUint64(0, ino, true);
  FACTS.setFloat64(8, size, true);
  FACTS.setFloat64(16, modified, true);
  FACTS.setBigInt64(24, changed, true);
  return crc32(FACT_BYTES);
}

/** The path of the entry whose stamp vouches for this file. */
export function stampHolderOf({ entry, size }: PackItem): string {
  return size >= OWN_STAMP_BYTES ? entry.path : parentOf(entry.path);
}

/** The file that was read may not be the one that was scanned, and that one may come back with its stamp unchanged. */
export function noteReading(item: PackItem, stampWhenRead: number): void {
  if (item.stamp && item.stamp !== stampWhenRead) item.wasAnotherWhenRead = true;
}

export function withdrawFalseStamps(items: PackItem[]): void {
  const holders = new Set(items.filter((item) => item.wasAnotherWhenRead).map(stampHolderOf));
  for (const { entry } of items) if (entry.stamp && holders.has(entry.path)) entry.stamp = NO_STAMP;
}

export function stampEntries(items: PackItem[]): void {
  const stamps = new Map<string, number>();
  for (const item of items) {
    if (item.entry.type !== "file") continue;
    const holder = stampHolderOf(item);
    const soFar = stamps.get(holder);
    const { stamp, entry } = item;
    // A CRC differs whenever its start does.
    stamps.set(holder, stamp && soFar !== NO_STAMP ? crc32(entry.path, (stamp ^ (soFar ?? 0)) >>> 0) : NO_STAMP);
  }
  for (const { entry } of items) entry.stamp = stamps.get(entry.path);
}
