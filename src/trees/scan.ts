// Lists folders for packing.

import { basename, resolve } from "node:path";
import { invalidArgument } from "../core/errors";
import { printable } from "../core/text";
import type { Job } from "../engine/job";
import { childPath, parentOf } from "../files/disk";
import { expandOperand } from "../files/expansion";
import { isSameFile, type NamedFile } from "../files/identity";
import { about } from "../files/io-errors";
import type { SharedPrivacy } from "../files/permissions";
import type { Chooser } from "../files/selection";
import type { Stats } from "../files/stats";
import { type WalkEntry, walk } from "../files/walk";
import { IS_WINDOWS } from "../files/windows";
import type { Owner } from "../format/hcza/entry";
import { storableOwner } from "../format/hcza/owners";
import { type DiskItem, PlacedItem, WalkedItem } from "./disk-item";
import { stampOf } from "./stamps";

export interface Folder {
  root: string;
  /** Its path in the archive: "" if it is the only one. */
  name: string;
  /** Once it has been scanned. */
  stats?: Stats;
}

export interface Scan {
  items: DiskItem[];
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

/** `archive` is the output, if it exists: an archive does not hold itself. Stamps need `loadSha256`. */
export async function scanFolders(
  job: Job,
  folders: Folder[],
  archive: NamedFile | undefined,
  privacy: SharedPrivacy,
  wantsStamps = false,
): Promise<Scan> {
  const scans: Scan[] = [];
  for (const folder of folders) scans.push(await scanFolder(job, folder, archive, privacy, wantsStamps));
  if (folders.length === 1) return scans[0];
  const modified = scans.reduce((latest, { items }) => Math.max(latest, items[0]?.entry.modified ?? 0), 0);
  const top: DiskItem = new PlacedItem(
    job.disk,
    { path: "" },
    { path: "", type: "directory", mode: TOP_MODE, modified },
  );
  return {
    items: [top].concat(scans.flatMap(({ items }) => items)),
    holdsOutput: scans.some((scan) => scan.holdsOutput),
  };
}

export function checkFolders({ disk }: Job, folders: Folder[]): Stats[] {
  return folders.map(({ root }) => {
    const stats = about(root, () => disk.statExisting(root));
    if (stats.kind !== "directory") throw invalidArgument("is not a folder, and an archive is made of folders", root);
    return stats;
  });
}

/** The same object for neighbours that have the same. Windows has no such numbers. */
function ownerOf({ uid, gid }: Stats, neighbour: Owner | undefined): Owner | undefined {
  if (IS_WINDOWS) return undefined;
  return neighbour?.uid === uid && neighbour.gid === gid ? neighbour : storableOwner(uid, gid);
}

async function scanFolder(
  job: Job,
  folder: Folder,
  archive: NamedFile | undefined,
  privacy: SharedPrivacy,
  wantsStamps: boolean,
): Promise<Scan> {
  const { disk } = job;
  const { root, name } = folder;
  const [rootStats] = checkFolders(job, [folder]);
  folder.stats = rootStats;
  const chooser = job.selection.below(root, name !== "");
  if (name !== "" && !chooser.opens("")) {
    job.skip(root, "excluded");
    return { items: [] };
  }
  const top: WalkEntry = { path: root, relative: "", kind: "directory" };
  const walked = { disk, root, name };
  const items: DiskItem[] = [];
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
        const item = new WalkedItem(
          walked,
          {
            path: memberPath,
            type: kind,
            mode,
            modified,
            owner: ownerOf(stats, items.at(-1)?.entry.owner),
            content: undefined,
          },
          size,
        );
        if (kind === "symlink") item.entry.target = disk.readLink(path);
        else if (kind === "directory") privacy.addDirectory(stats);
        else privacy.addFile(stats);
        if (kind === "file" && stats.nlink > 1 && stats.ino !== 0n) item.inode = `${stats.dev}:${stats.ino}`;
        if (kind === "file" && wantsStamps) item.stamp = stampOf(stats);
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
    enters: ({ relative }) => {
      job.showLife();
      return chooser.opens(relative);
    },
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
