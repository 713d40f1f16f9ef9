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

/** Not by the number alone, which some file systems give to every file. */
export function areHardLinks(first: Stats, second: Stats | undefined): boolean {
  return first.ino !== 0n && hasSameContent(first, second) && first.changed === second?.changed;
}

/** Where inode numbers cannot tell, two names are one file if they lead to one place. */
export function isSameFile(disk: Disk, first: NamedFile, second: NamedFile | undefined): boolean {
  if (first.stats.ino !== second?.stats.ino || first.stats.kind !== second.stats.kind) return false;
  if (first.stats.kind !== "directory" && areHardLinks(first.stats, second.stats)) return true;
  const [firstPlace, secondPlace] = [first, second].map(({ path }) => disk.realPath(path));
  return (
    firstPlace === secondPlace ||
    (hasSameContent(first.stats, second.stats) && foldedName(firstPlace) === foldedName(secondPlace))
  );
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
