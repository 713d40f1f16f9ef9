// Whether two names are one file, and whether a file is still what it was.

import type { Disk } from "./disk";
import type { Stats } from "./stats";
import { withSlashes } from "./windows";

/** A file under one of its names. */
export interface NamedFile {
  path: string;
  stats: Stats;
}

const NOT_ASCII = /[^\0-\x7f]/;

/**
 * Equal for all names that a file system may take for one, by case, Unicode form, or the dots and
 * spaces that FAT and Windows drop from a name's end. It is equal for some others too.
 */
export function foldedName(path: string): string {
  const lower = withSlashes(path).toLowerCase();
  const folded = NOT_ASCII.test(lower)
    ? lower
        .normalize("NFKD")
        .toUpperCase()
        .toLowerCase()
        .replace(/[\p{M}\p{Default_Ignorable_Code_Point}]/gu, "")
    : lower;
  return folded.replace(/[. ]+(?=\/|$)/g, "");
}

/** False where the file system does not number its files. */
export function isSameInode(first: Stats, second: Stats | undefined): boolean {
  return first.ino !== 0n && first.ino === second?.ino && first.dev === second.dev;
}

/** Without inode numbers, two names are one file if they lead to one place and look alike. */
export function isSameFile(disk: Disk, first: NamedFile, second: NamedFile | undefined): boolean {
  if (second === undefined || first.stats.kind !== second.stats.kind) return false;
  if (first.stats.ino !== 0n && second.stats.ino !== 0n) return isSameInode(first.stats, second.stats);
  const looksAlike = first.stats.size === second.stats.size && first.stats.modified === second.stats.modified;
  return looksAlike && foldedName(disk.realPath(first.path)) === foldedName(disk.realPath(second.path));
}

export function hasSameContent(before: Stats, now: Stats | undefined): boolean {
  return (
    before.ino === now?.ino && before.dev === now.dev && before.size === now.size && before.modified === now.modified
  );
}

/** The change time also catches a write that put the modification time back; but links move it too. */
export function isUnchanged(before: Stats, now: Stats | undefined): boolean {
  return hasSameContent(before, now) && (before.nlink !== now?.nlink || before.changed === now.changed);
}
