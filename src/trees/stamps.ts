// A stamp sums up what the system says of files: their inode numbers and change times too, since a file that is put in
// another's place may well have its size and time. It is cut from a SHA-256, which must have been loaded: a CRC is
// linear, so that changes to two of the facts, or to two files, can cancel.

import type { Hash } from "node:crypto";
import { NO_STAMP, stampHolderOf } from "../archive/history/stamps";
import { isFile } from "../archive/write/tree";
import type { Stats } from "../files/stats";
import { startSha256 } from "../platform/sha256";
import type { DiskItem } from "./disk-item";

/** FAT counts in two seconds. A file that changed within this could change again, and show no sign of it. */
const CLOCK_RESOLUTION_MS = 3000;
const STAMP_BYTES = 6;

function stampFrom(hash: Hash): number {
  return 1 + hash.digest().readUIntLE(0, STAMP_BYTES);
}

export function stampOf({ ino, size, modified, changed }: Stats): number {
  const now = Date.now();
  const isRecent =
    Math.abs(modified / 1e3 - now) < CLOCK_RESOLUTION_MS || Number(changed) / 1e6 > now - CLOCK_RESOLUTION_MS;
  return isRecent ? NO_STAMP : stampFrom(startSha256().update(`${ino} ${size} ${modified} ${changed}`));
}

export function stampEntries(items: DiskItem[]): void {
  const filesByHolder = new Map<string, DiskItem[]>();
  for (const item of items.filter(isFile)) {
    const holder = stampHolderOf(item);
    if (!filesByHolder.has(holder)) filesByHolder.set(holder, []);
    filesByHolder.get(holder)?.push(item);
  }
  for (const { entry } of items) {
    const files = filesByHolder.get(entry.path);
    if (files) entry.stamp = jointStampOf(files);
  }
}

function jointStampOf(files: DiskItem[]): number {
  if (files.some(({ stamp }) => !stamp)) return NO_STAMP;
  const hash = startSha256();
  // Unlike UTF-8, this tells apart names that are no valid text.
  for (const { stamp, entry } of files) hash.update(`${stamp} ${entry.path}\0`, "utf16le");
  return stampFrom(hash);
}
