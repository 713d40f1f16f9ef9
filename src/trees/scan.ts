// Lists folders for packing, and finds which of their files look the same.

import { basename, resolve } from "node:path";
import { noteReading, stampOf } from "../archive/history/stamps";
import { invalidArgument } from "../core/errors";
import { printable } from "../core/text";
import type { Job } from "../engine/job";
import { digestOf } from "../files/digest";
import { childPath, parentOf } from "../files/disk";
import { expandOperand } from "../files/expansion";
import { isSameFile, type NamedFile } from "../files/identity";
import { about } from "../files/io-errors";
import type { SharedPrivacy } from "../files/permissions";
import type { Chooser } from "../files/selection";
import { FileSource } from "../files/source";
import type { FileLocation } from "../files/spool";
import type { Stats } from "../files/stats";
import { type WalkEntry, walk } from "../files/walk";
import type { Content, IndexEntry } from "../format/hcza/entry";

export interface PackItem extends FileLocation {
  entry: IndexEntry;
  size: number;
  /** For a file with several names: the same for all of them. */
  inode?: string;
  /** For a file that shares its size with another: of its content at the time of the scan. */
  digest?: string;
  /** For a file on a disk; see stamps.ts. */
  stamp?: number;
  wasAnotherWhenRead?: boolean;
  /** What the archive has of it already. */
  kept?: Content;
  /** For a member that is packed anew: an earlier one has its path, and readers take that. */
  isShadowed?: boolean;
}

export interface Folder {
  root: string;
  /** Its path in the archive: "" if it is the only one. */
  name: string;
  /** Once it has been scanned. */
  stats?: Stats;
}

export interface Scan {
  items: PackItem[];
  holdsOutput?: boolean;
}

const TOP_MODE = 0o755;

export async function foldersOf(job: Job, operands: string | readonly string[]): Promise<Folder[]> {
  const list = typeof operands === "string" ? [operands] : operands;
  if (!Array.isArray(list) || list.length === 0 || list.some((operand) => typeof operand !== "string"))
    throw invalidArgument("the folder must be a string, or a list of strings");
  const roots = new Map<string, string>();
  for (const operand of list)
    for (const root of await expandOperand(job.disk, operand, (folder, error) => job.fail(folder, error)))
      roots.set(resolve(root), root);
  if (roots.size === 1) return [{ root: [...roots.values()][0], name: "" }];
  const byName = new Map<string, Folder>();
  for (const [absolute, root] of roots) {
    const name = basename(absolute) || "root";
    const rival = byName.get(name)?.root;
    if (rival !== undefined)
      throw invalidArgument(
        `has the same name as ${printable(rival)}; pack the folder above them, or each alone`,
        root,
      );
    byName.set(name, { root, name });
  }
  return [...byName.values()].sort((first, second) => (first.name < second.name ? -1 : 1));
}

/** `archive` is the output, if it exists: an archive does not hold itself. */
export async function scanFolders(
  job: Job,
  folders: Folder[],
  archive: NamedFile | undefined,
  privacy: SharedPrivacy,
): Promise<Scan> {
  const scans: Scan[] = [];
  for (const folder of folders) scans.push(await scanFolder(job, folder, archive, privacy));
  if (folders.length === 1) return scans[0];
  const modified = scans.reduce((latest, { items }) => Math.max(latest, items[0]?.entry.modified ?? 0), 0);
  const top: PackItem = { path: "", entry: { path: "", type: "directory", mode: TOP_MODE, modified }, size: 0 };
  return {
    items: [top].concat(scans.flatMap(({ items }) => items)),
    holdsOutput: scans.some((scan) => scan.holdsOutput),
  };
}

async function scanFolder(
  job: Job,
  folder: Folder,
  archive: NamedFile | undefined,
  privacy: SharedPrivacy,
): Promise<Scan> {
  const { disk } = job;
  const { root, name } = folder;
  const rootStats = about(root, () => disk.statExisting(root));
  folder.stats = rootStats;
  if (rootStats.kind !== "directory") throw invalidArgument("is not a folder, and an archive is made of folders", root);
  const chooser = job.selection.below(root, name !== "");
  if (name !== "" && !chooser.opens("")) {
    job.skip(root, "excluded");
    return { items: [] };
  }
  const top: WalkEntry = { path: root, relative: "", kind: "directory" };
  const items: PackItem[] = [];
  let holdsOutput = false;
  for (const { path, relative, kind } of [top, ...about(root, () => chosenEntries(job, root, chooser))]) {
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
        const memberPath = relative === "" ? name : childPath(name, relative);
        const item: PackItem = { path, entry: { path: memberPath, type: kind, mode, modified }, size };
        if (kind === "symlink") item.entry.target = disk.readLink(path);
        else if (kind === "directory") privacy.addDirectory(stats);
        else privacy.addFile(stats);
        if (kind === "file" && stats.nlink > 1 && stats.ino !== 0n) item.inode = `${stats.dev}:${stats.ino}`;
        if (kind === "file") item.stamp = await stampOf(stats);
        items.push(item);
      }
    } catch (error) {
      job.failUnlessVanished(path, kind, error);
    }
  }
  return { items, holdsOutput };
}

/** Gone, unmounted or swapped since the scan. Another inode number alone says little, as some file systems make them up. */
export function hasFolderVanished(job: Job, folders: Folder[]): boolean {
  return folders.some(({ root, stats }) => {
    const now = job.disk.stat(root);
    const isAnother = now?.dev !== stats?.dev || now?.ino !== stats?.ino;
    return now?.kind !== "directory" || (isAnother && job.hasWarnedOf("VANISHED"));
  });
}

/** What the patterns choose, and the folders that lead to it. */
function chosenEntries(job: Job, root: string, chooser: Chooser): WalkEntry[] {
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
      const source = FileSource.at(job.disk, file);
      file.digest = await digestOf(source, () => job.pause());
      noteReading(file, await stampOf(source.stats));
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
