// Lists a folder for packing, and finds which of its files are the same.

import { invalidArgument } from "../core/errors";
import { parentOf } from "../files/disk";
import { isSameFile, type NamedFile } from "../files/identity";
import { about } from "../files/io-errors";
import type { SharedPrivacy } from "../files/permissions";
import { FileSource, using } from "../files/source";
import { type WalkEntry, walk } from "../files/walk";
import type { IndexEntry } from "../format/archive-entry";
import type { Job } from "./job";

export interface PackItem {
  /** On disk. */
  path: string;
  entry: IndexEntry;
  size: number;
  /** An earlier file with the same bytes, which are stored only for that one. */
  sameAs?: PackItem;
}

/** `archive` is the output, if it exists: an archive does not hold itself. */
export async function scanFolder(
  job: Job,
  root: string,
  archive: NamedFile | undefined,
  privacy: SharedPrivacy,
): Promise<PackItem[]> {
  const { disk } = job;
  const rootStats = about(root, () => disk.statExisting(root));
  if (rootStats.kind !== "directory") throw invalidArgument("is not a folder; --pack takes one folder", root);
  const found = about(root, () => chosenEntries(job, root));

  const items: PackItem[] = [];
  const firstLinks = new Map<string, PackItem>();
  for (const { path, relative, kind } of [{ path: root, relative: "", kind: "directory" } as const, ...found]) {
    await job.pause();
    try {
      const stats = relative === "" ? rootStats : (disk.lstat(path) ?? disk.statExisting(path));
      if (kind === "special" || isSameFile(disk, { path, stats }, archive)) {
        job.skip(path, kind === "special" ? "special file" : "archive");
        continue;
      }
      const { mode, modified } = stats;
      const item: PackItem = { path, entry: { path: relative, type: kind, mode, modified }, size: stats.size };
      if (kind === "symlink") item.entry.target = disk.readLink(path);
      else if (kind === "directory") privacy.addDirectory(stats);
      else privacy.addFile(stats);
      if (kind === "file" && stats.nlink > 1 && stats.ino !== 0n)
        joinHardLinks(item, `${stats.dev}:${stats.ino}`, firstLinks);
      items.push(item);
    } catch (error) {
      job.fail(path, error);
    }
  }
  await markIdentical(
    job,
    items.filter(({ entry }) => entry.type === "file"),
  );
  return items;
}

/** What the patterns choose, and the folders that lead to it. */
function chosenEntries(job: Job, root: string): WalkEntry[] {
  const chooser = job.selection.below(root);
  const found = walk(job.disk, root, {
    clearsAbandoned: false,
    enters: ({ relative }) => chooser.opens(relative),
    onUnreadable: (path, error) => job.fail(path, error),
  });
  const kept = new Set<string>();
  for (const { relative, kind } of found) {
    if (!chooser.chooses(relative, kind === "directory")) continue;
    for (let path = relative; path !== "" && !kept.has(path); path = parentOf(path)) kept.add(path);
  }
  for (const { path, relative, kind } of found)
    if (!kept.has(relative) && !(kind === "directory" && chooser.opens(relative))) job.skip(path, "excluded");
  return found.filter(({ relative }) => kept.has(relative));
}

function joinHardLinks(item: PackItem, inode: string, firstLinks: Map<string, PackItem>): void {
  const first = firstLinks.get(inode);
  if (first === undefined) {
    firstLinks.set(inode, item);
    return;
  }
  item.sameAs = first;
  item.entry.type = "hardlink";
  item.entry.original = first.entry;
}

/** Only files that share their size with another need to be read. */
async function markIdentical(job: Job, files: PackItem[]): Promise<void> {
  const sizeCounts = new Map<number, number>();
  for (const { size } of files) sizeCounts.set(size, (sizeCounts.get(size) ?? 0) + 1);
  const firstByDigest = new Map<string, PackItem>();
  for (const [index, file] of files.entries()) {
    if (sizeCounts.get(file.size) === 1) continue;
    job.progress("comparing", index / files.length);
    // A file that cannot be read is reported when it is packed.
    const digest = await digestOf(job, file.path).catch(() => undefined);
    await job.pause();
    if (digest === undefined) continue;
    file.sameAs = firstByDigest.get(digest);
    if (!file.sameAs) firstByDigest.set(digest, file);
  }
}

export async function digestOf(job: Job, path: string): Promise<string> {
  // Loaded here, as no other job should wait for it.
  const hash = (await import("node:crypto")).createHash("sha256");
  await using(FileSource.open(job.disk, path), async (file) => {
    for (const { bytes, isLast } of file.chunks()) {
      hash.update(bytes);
      if (!isLast) await job.pause();
    }
  });
  return hash.digest("base64");
}
