// A stamp tells the next update that files need not be read. It sums up what the system says of them: their inode
// numbers and change times too, since a file that is put in another's place may well have its size and time.
// To keep the index small, only a large file has its own; the others share their folder's.
// It is cut from a SHA-256: a CRC is linear, so that changes to two of the facts, or to two files, can cancel.

import type { Hash } from "node:crypto";
import { startDigest } from "../../files/digest";
import { parentOf } from "../../files/disk";
import type { Stats } from "../../files/stats";
import type { PackItem } from "../../trees/scan";

/** FAT counts in two seconds. A file that changed within this could change again, and show no sign of it. */
const CLOCK_RESOLUTION_MS = 3000;
const OWN_STAMP_BYTES = 1 << 20;
export const NO_STAMP = 0;
const STAMP_BYTES = 6;

function stampFrom(hash: Hash): number {
  return 1 + hash.digest().readUIntLE(0, STAMP_BYTES);
}

export async function stampOf({ ino, size, modified, changed }: Stats): Promise<number> {
  const now = Date.now();
  const isRecent =
    Math.abs(modified / 1e3 - now) < CLOCK_RESOLUTION_MS || Number(changed) / 1e6 > now - CLOCK_RESOLUTION_MS;
  if (isRecent) return NO_STAMP;
  return stampFrom((await startDigest()).update(`${ino} ${size} ${modified} ${changed}`));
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

export async function stampEntries(items: PackItem[]): Promise<void> {
  const filesByHolder = new Map<string, PackItem[]>();
  for (const item of items) {
    if (item.entry.type !== "file") continue;
    const holder = stampHolderOf(item);
    if (!filesByHolder.has(holder)) filesByHolder.set(holder, []);
    filesByHolder.get(holder)?.push(item);
  }
  for (const { entry } of items) {
    const files = filesByHolder.get(entry.path);
    entry.stamp = files && (await jointStampOf(files));
  }
}

async function jointStampOf(files: PackItem[]): Promise<number> {
  if (files.some(({ stamp }) => !stamp)) return NO_STAMP;
  const hash = await startDigest();
  // Unlike UTF-8, this tells apart names that are no valid text.
  for (const { stamp, entry } of files) hash.update(`${stamp} ${entry.path}\0`, "utf16le");
  return stampFrom(hash);
}
