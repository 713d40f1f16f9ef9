import { chosenEntries, compareEntries, type EntriesByPath } from "../archive/history/comparing";
import type { ArchiveReader } from "../archive/read/reader";
import type { TreeItem } from "../archive/write/tree";
import { invalidArgument } from "../core/errors";
import type { Job } from "../engine/job";
import { JobThreads } from "../engine/threads/job-threads";
import type { JobOptions, Report } from "../engine/types";
import type { Place } from "../engine/urls";
import { childPath, parentOf } from "../files/disk";
import { errorAbout } from "../files/io-errors";
import { OWNER_WRITES, SharedPrivacy } from "../files/permissions";
import { IS_WINDOWS } from "../files/windows";
import type { Content, IndexEntry } from "../format/hcza/entry";
import { numberNamed, type SnapshotName } from "../format/hcza/snapshot-names";
import { compareFiles } from "../restore/compare";
import { type OpenArchive, withArchiveAt } from "../store/with-archive";
import type { Folder } from "../trees/scan";
import { foldersOf, scanFolders } from "../trees/scan";
import { runJob } from "./run";

export interface Difference {
  /** As in the archive; `"."` for the top folder. */
  path: string;
  /** Since the snapshot was made. */
  change: "added" | "modified" | "deleted";
}

export interface DiffReport extends Report {
  /** By path. What could not be compared is a failed file instead. */
  differences: Difference[];
}

export interface DiffOptions extends JobOptions {
  /** Another snapshot, which takes the place of the folders. */
  against?: JobOptions["snapshot"];
}

/** Compares contents, types, modes and link targets, but not times, with what `packDirectory` would take now. */
export function diffArchive(
  path: Place,
  folders: string | readonly string[],
  options: DiffOptions = {},
): Promise<DiffReport> {
  return runJob("diffArchive", options, async (job) => {
    const { against } = options;
    if (against !== undefined) {
      if (folders.length > 0) throw invalidArgument("--against takes the place of a folder; give only one of them");
      const differences = await withArchiveAt(job, path, (open) => compareSnapshots(job, open, against), {
        snapshot: options.snapshot,
      });
      return { ...job.finish({ needsFiles: false }), differences };
    }
    const roots = await foldersOf(job, folders);
    const differences = await withArchiveAt(
      job,
      path,
      async ({ archive, stats }) => {
        const { items } = await scanFolders(job, roots, stats && { path: archive.path, stats }, new SharedPrivacy());
        return compare(job, archive, items, missedBy(job, roots));
      },
      { snapshot: options.snapshot },
    );
    return { ...job.finish(), differences };
  });
}

async function compareSnapshots(
  job: Job,
  { archive, snapshots }: OpenArchive,
  against: SnapshotName,
): Promise<Difference[]> {
  if (job.options.gitignore)
    job.warn("OPTION_UNUSED", undefined, "git's rules do not choose among an archive's members; use exclude for that");
  const chooser = job.selection.amongMembers(archive.path);
  const withTop = (snapshot: ArchiveReader): EntriesByPath => {
    const top = snapshot.entriesByPath.get("");
    return top ? chosenEntries(snapshot, chooser).set(".", top) : chosenEntries(snapshot, chooser);
  };
  const other = await archive.snapshot(numberNamed(against, () => snapshots));
  return compareEntries(job, archive.lastSnapshot(), [withTop(archive), withTop(other)], (path, error) =>
    job.fail(path, errorAbout(`${archive.path}/${path}`, error)),
  );
}

async function compare(
  job: Job,
  archive: ArchiveReader,
  items: TreeItem[],
  isMissed: (entry: IndexEntry) => boolean,
): Promise<Difference[]> {
  const unseen = new Map(archive.entriesByPath);
  const differences: Difference[] = [];
  const settle = ({ path, entry, size }: TreeItem, change?: Difference["change"]): void => {
    if (change) differences.push({ path: entry.path || ".", change });
    if (entry.path !== "")
      job.record({ path, type: entry.type, status: "done", bytesIn: entry.type === "file" ? size : 0 });
  };
  const alike: { item: TreeItem; path: string; content: Content }[] = [];
  for (const item of items) {
    const stored = unseen.get(item.entry.path);
    unseen.delete(item.entry.path);
    if (!stored) settle(item, "added");
    else if (!looksSame(item, stored)) settle(item, "modified");
    else if (stored.content) alike.push({ item, path: item.path, content: stored.content });
    else settle(item);
  }
  await JobThreads.with(job, (threads) =>
    compareFiles({ job, threads, archive }, alike, {
      onResult: (file, _, isSame) => settle(alike[file].item, isSame ? undefined : "modified"),
      onFailure: (file, error) =>
        job.fail(alike[file].path, errorAbout(`${archive.path}/${alike[file].item.entry.path}`, error)),
    }),
  );
  for (const entry of unseen.values()) if (isMissed(entry)) differences.push({ path: entry.path, change: "deleted" });
  return differences.sort((first, second) => (first.path < second.path ? -1 : 1));
}

/** In all but the bytes. */
function looksSame({ entry: { type, mode, target }, size }: TreeItem, stored: IndexEntry): boolean {
  const { content } = stored;
  if (type !== (content ? "file" : stored.type)) return false;
  if (type === "symlink") return target === stored.target;
  return ((mode ^ stored.mode) & (IS_WINDOWS ? OWNER_WRITES : ~0)) === 0 && (content?.size ?? size) === size;
}

/** An entry that the scan did not find counts as deleted only if the scan would have taken it, and could look. */
function missedBy(job: Job, roots: Folder[]): (entry: IndexEntry) => boolean {
  const failedPaths = new Set(job.results.flatMap(({ path, status }) => (status === "failed" ? path : [])));
  const choosers = new Map(roots.map(({ root, name }) => [name, job.selection.below(root, roots.length > 1)]));
  return ({ path, type }) => {
    const folder = roots.find(({ name }) => name === "" || path === name || path.startsWith(`${name}/`));
    if (!folder) return true;
    const relative = path.slice(folder.name === "" ? 0 : folder.name.length + 1);
    for (let above = relative; above !== ""; above = parentOf(above))
      if (failedPaths.has(childPath(folder.root, above))) return false;
    return choosers.get(folder.name)?.chooses(relative, type === "directory") === true;
  };
}
