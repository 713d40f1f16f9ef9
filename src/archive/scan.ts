// Lists a folder for packing, and finds which of its files look the same.

import { invalidArgument } from "../core/errors";
import type { Job } from "../engine/job";
import { digestOf } from "../files/digest";
import { parentOf } from "../files/disk";
import { isSameFile, type NamedFile } from "../files/identity";
import { about } from "../files/io-errors";
import type { SharedPrivacy } from "../files/permissions";
import { FileSource } from "../files/source";
import type { FileLocation } from "../files/spool";
import { type WalkEntry, walk } from "../files/walk";
import type { IndexEntry } from "../format/hcza/entry";

export interface PackItem extends FileLocation {
  entry: IndexEntry;
  size: number;
  /** For a file with several names: the same for all of them. */
  inode?: string;
  /** For a file that shares its size with another: of its content at the time of the scan. */
  digest?: string;
}

/** `archive` is the output, if it exists: an archive does not hold itself. */
export async function scanFolder(
  job: Job,
  root: string,
  archive: NamedFile | undefined,
  privacy: SharedPrivacy,
): Promise<{ items: PackItem[]; holdsOutput: boolean }> {
  const { disk } = job;
  const rootStats = about(root, () => disk.statExisting(root));
  if (rootStats.kind !== "directory") throw invalidArgument("is not a folder; --pack takes one folder", root);
  const top: WalkEntry = { path: root, relative: "", kind: "directory" };
  const items: PackItem[] = [];
  let holdsOutput = false;
  for (const { path, relative, kind } of [top, ...about(root, () => chosenEntries(job, root))]) {
    await job.pause();
    try {
      const stats = relative === "" ? rootStats : disk.lstat(path);
      if (stats?.kind !== kind) job.skip(path, "vanished");
      else if (kind === "special") job.skip(path, "special file");
      else if (isSameFile(disk, { path, stats }, archive)) {
        holdsOutput = true;
        job.skip(path, "archive");
      } else {
        const { mode, modified, size } = stats;
        const item: PackItem = { path, entry: { path: relative, type: kind, mode, modified }, size };
        if (kind === "symlink") item.entry.target = disk.readLink(path);
        else if (kind === "directory") privacy.addDirectory(stats);
        else privacy.addFile(stats);
        if (kind === "file" && stats.nlink > 1 && stats.ino !== 0n) item.inode = `${stats.dev}:${stats.ino}`;
        items.push(item);
      }
    } catch (error) {
      job.failUnlessVanished(path, kind, error);
    }
  }
  return { items, holdsOutput };
}

/** What the patterns choose, and the folders that lead to it. */
function chosenEntries(job: Job, root: string): WalkEntry[] {
  const chooser = job.selection.below(root);
  const vanished = new Set<string>();
  const found = walk(job.disk, root, {
    clearsAbandoned: false,
    enters: ({ relative }) => chooser.opens(relative),
    onUnreadable: (path, error) => {
      if (job.failUnlessVanished(path, "directory", error)) vanished.add(path);
    },
  }).filter(({ path }) => !vanished.has(path));
  const kept = new Set<string>();
  for (const { relative, kind } of found) {
    if (!chooser.chooses(relative, kind === "directory")) continue;
    for (let path = relative; path !== "" && !kept.has(path); path = parentOf(path)) kept.add(path);
  }
  for (const { path, relative, kind } of found)
    if (!kept.has(relative) && !(kind === "directory" && chooser.opens(relative))) job.skip(path, "excluded");
  return found.filter(({ relative }) => kept.has(relative));
}

/** Each name of a hard-linked file is read too: an inode number alone never decides what a name restores to. */
export async function addDigests(job: Job, files: PackItem[]): Promise<void> {
  const sizeCounts = new Map<number, number>();
  for (const { size } of files) sizeCounts.set(size, (sizeCounts.get(size) ?? 0) + 1);
  for (const [index, file] of files.entries()) {
    if (sizeCounts.get(file.size) === 1) continue;
    job.progress("comparing", index / files.length);
    try {
      file.digest = await digestOf(FileSource.at(job.disk, file), () => job.pause());
    } catch {
      // It is reported when it is packed.
    }
    await job.pause();
  }
}

/** For each file that looks the same as an earlier one, the first of those. */
export function twinsAmong(items: PackItem[]): Map<PackItem, PackItem> {
  const firstByDigest = new Map<string, PackItem>();
  const firsts = new Map<PackItem, PackItem>();
  for (const item of items) {
    if (item.digest === undefined) continue;
    const first = firstByDigest.get(item.digest);
    if (first) firsts.set(item, first);
    else firstByDigest.set(item.digest, item);
  }
  return firsts;
}
