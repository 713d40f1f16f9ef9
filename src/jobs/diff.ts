import { holdsContent } from "../archive/history/holding";
import type { ArchiveReader } from "../archive/read/reader";
import { type TreeItem, withFile } from "../archive/write/tree";
import type { Job } from "../engine/job";
import type { JobOptions, Report } from "../engine/types";
import type { Place } from "../engine/urls";
import { childPath, parentOf } from "../files/disk";
import { errorAbout } from "../files/io-errors";
import { OWNER_WRITES, SharedPrivacy } from "../files/permissions";
import { IS_WINDOWS } from "../files/windows";
import type { IndexEntry } from "../format/hcza/entry";
import { withArchiveAt } from "../store/with-archive";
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

/** Compares contents, types, modes and link targets, but not times, with what `packDirectory` would take now. */
export function diffArchive(
  path: Place,
  folders: string | readonly string[],
  options: JobOptions = {},
): Promise<DiffReport> {
  return runJob("diffArchive", options, async (job) => {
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

async function compare(
  job: Job,
  archive: ArchiveReader,
  items: TreeItem[],
  isMissed: (entry: IndexEntry) => boolean,
): Promise<Difference[]> {
  const unseen = new Map(archive.entriesByPath);
  const differences: Difference[] = [];
  const pairs = items.map((item) => ({ item, stored: unseen.get(item.entry.path) }));
  // In this order each part of the codebook is loaded once.
  pairs.sort((first, second) => (first.stored?.content?.part ?? 0) - (second.stored?.content?.part ?? 0));
  await archive.contents.expect(
    pairs.flatMap(({ item, stored }) => (stored?.content?.size === item.size ? stored.content : [])),
  );
  for (const [number, { item, stored }] of pairs.entries()) {
    const { path, type } = item.entry;
    job.progress("comparing", number / pairs.length);
    try {
      if (!stored) differences.push({ path, change: "added" });
      else if (!(await isSame(job, archive, item, stored))) differences.push({ path: path || ".", change: "modified" });
      if (path !== "") job.record({ path: item.path, type, status: "done", bytesIn: type === "file" ? item.size : 0 });
      unseen.delete(path);
    } catch (error) {
      job.fail(item.path, error);
    }
  }
  for (const entry of unseen.values()) if (isMissed(entry)) differences.push({ path: entry.path, change: "deleted" });
  return differences.sort((first, second) => (first.path < second.path ? -1 : 1));
}

async function isSame(job: Job, archive: ArchiveReader, item: TreeItem, stored: IndexEntry): Promise<boolean> {
  const { type, mode, target } = item.entry;
  const { content } = stored;
  if (type !== (content ? "file" : stored.type)) return false;
  if (type === "symlink") return target === stored.target;
  if ((mode ^ stored.mode) & (IS_WINDOWS ? OWNER_WRITES : ~0)) return false;
  if (!content) return true;
  return withFile(item.open(), (file) =>
    holdsContent(job, archive, content, file).catch((error: unknown) => {
      throw errorAbout(`${archive.path}/${stored.path}`, error);
    }),
  );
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
