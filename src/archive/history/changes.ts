// Finds the files of a new snapshot that the last one has already, under the same name or another.

import { basename } from "node:path";
import type { Job } from "../../engine/job";
import { FileSource, using } from "../../files/source";
import type { Content, FileEntry, IndexEntry } from "../../format/hcza/entry";
import { contentKey, isFileEntry, storableTime, WHOLE_HCZ } from "../../format/hcza/entry";
import { homeOf } from "../../store/publish";
import type { PackItem } from "../../trees/scan";
import type { ArchiveReader } from "../read/reader";
import { checkOfFile, holdsContent, StoredChecks, unlessStopped } from "./holding";
import { NO_STAMP, noteReading, stampHolderOf, stampOf } from "./stamps";

/** Each one that proves different has been decoded in vain. */
const MOST_CANDIDATES = 8;

/** The files of the last snapshot, by what tells quickly that another may be the same. */
class StoredFiles {
  readonly #checks: StoredChecks;
  readonly #bySize: Map<number, FileEntry[]> = new Map();
  readonly #byCheck = new Map<string, Content[]>();
  readonly #checkedSizes = new Set<number>();

  /** It knows only the files of these sizes. */
  constructor(archive: ArchiveReader, sizes: Set<number>) {
    this.#checks = new StoredChecks(archive);
    for (const entry of archive.index.entries())
      if (isFileEntry(entry) && sizes.has(entry.content.size)) addTo(this.#bySize, entry.content.size, entry);
  }

  hasSize(size: number): boolean {
    return this.#bySize.has(size);
  }

  /** A whole `.hcz` has no check at hand, so it is known by its name or its time, one of which a move leaves alone. */
  async candidatesFor({ entry, size }: PackItem, file: FileSource): Promise<Content[]> {
    const sameSize = this.#bySize.get(size) ?? [];
    if (!this.#checkedSizes.has(size)) {
      this.#checkedSizes.add(size);
      for (const { content, path, modified } of sameSize) {
        const keys =
          content.form === WHOLE_HCZ
            ? [`path ${path}`, `name ${basename(path)}`, `time ${modified}`, "any"]
            : [await this.#checks.of(content)];
        for (const key of keys) addTo(this.#byCheck, `${size} ${key}`, content);
      }
    }
    const keys = [`path ${entry.path}`, `name ${basename(entry.path)}`, `time ${entry.modified}`, "any"];
    const check = sameSize.some(({ content }) => content.form !== WHOLE_HCZ) ? [checkOfFile(file)] : [];
    const candidates = [...check, ...keys].flatMap(
      (key) => this.#byCheck.get(`${size} ${key}`)?.slice(0, MOST_CANDIDATES) ?? [],
    );
    return [...new Map(candidates.map((content) => [contentKey(content), content])).values()].slice(0, MOST_CANDIDATES);
  }
}

function addTo<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** The paths of the entries that have the same stamp as in the last snapshot. */
function holdersAsBefore({ index }: ArchiveReader, items: PackItem[]): Set<string> {
  const oldStamps = new Map<string, number>();
  index.stamps().forEach((stamp, number) => {
    if (stamp !== NO_STAMP) oldStamps.set(index.paths[number], stamp);
  });
  const holders = items.filter(({ entry }) => entry.stamp && entry.stamp === oldStamps.get(entry.path));
  return new Set(holders.map(({ entry }) => entry.path));
}

/**
 * Sets `kept` on each file that need not be stored again. The entries must have their stamps.
 * With `comparesAll`, no stamp stands in for the bytes, so that a damaged content is not kept.
 */
export async function findKeptFiles(
  job: Job,
  archive: ArchiveReader,
  items: PackItem[],
  comparesAll = false,
): Promise<void> {
  const before = archive.entriesByPath;
  const vouchers = holdersAsBefore(archive, items);
  const looksUnchanged = ({ entry, size }: PackItem, old: IndexEntry | undefined): boolean =>
    !comparesAll && old?.content?.size === size && old.modified === storableTime(entry.modified);
  const doubtful: PackItem[] = [];
  for (const item of items) {
    if (item.entry.type !== "file") continue;
    const old = before.get(item.entry.path);
    item.kept = looksUnchanged(item, old) && vouchers.has(stampHolderOf(item)) ? old?.content : undefined;
    if (!item.kept) doubtful.push(item);
  }
  if (doubtful.length === 0) return;
  const stored = new StoredFiles(archive, new Set(doubtful.map(({ size }) => size)));
  const findContent = async (item: PackItem, file: FileSource): Promise<Content | undefined> => {
    noteReading(item, await stampOf(file.stats));
    const old = before.get(item.entry.path)?.content;
    // Of identical contents its own comes first, or nothing would ever be unchanged.
    if (old && (await holdsContent(job, archive, old, file).catch(unlessStopped))) return old;
    for (const content of await stored.candidatesFor(item, file)) {
      if (old && contentKey(content) === contentKey(old)) continue;
      if (await holdsContent(job, archive, content, file).catch(unlessStopped)) return content;
    }
    return undefined;
  };
  // In this order each part of the codebook is loaded once.
  const partOf = ({ entry }: PackItem): number => before.get(entry.path)?.content?.part ?? 0;
  doubtful.sort((first, second) => partOf(first) - partOf(second));
  for (const [number, item] of doubtful.entries()) {
    job.progress("comparing", number / doubtful.length);
    try {
      if (stored.hasSize(item.size))
        item.kept = await using(FileSource.at(job.disk, item), (file) => findContent(item, file));
    } catch (error) {
      // It is reported when it is packed.
      unlessStopped(error);
    }
    await job.pause();
  }
}

/**
 * A folder's time also changes with what a snapshot leaves out: the archive itself, or an excluded file. That may have
 * come and gone, so in a run that can exclude anything no folder's time counts.
 */
function untimedAmong(job: Job, archivePath: string, items: PackItem[]): (item: PackItem) => boolean {
  const { include, exclude, excludeFrom, excludeVcs, gitignore } = job.options;
  if (include?.length || exclude?.length || excludeFrom?.length || excludeVcs || gitignore)
    return ({ entry }) => entry.type === "directory";
  const home = homeOf(job, archivePath, items);
  // The top of several folders is on no disk, and has the latest of their times.
  return (item) => item === home || item.path === "";
}

/** Whether a snapshot of these would say nothing that the last one does not. */
export function isUnchanged(job: Job, archive: ArchiveReader, items: PackItem[]): boolean {
  const before = archive.entriesByPath;
  if (before.size !== items.length || items.some(({ entry, kept }) => entry.type === "file" && !kept)) return false;
  const originals = new Set(archive.index.entries().map(({ original }) => original));
  /** Names that were one file must still be, and no others. */
  const [firstNameByInode, inodeByFirstName] = [new Map<string, string>(), new Map<string, string>()];
  const isLinkedAsBefore = ({ inode, entry }: PackItem, old: IndexEntry): boolean => {
    if (inode === undefined && !old.original && !originals.has(old)) return true;
    const [file, firstName] = [inode ?? `/${entry.path}`, (old.original ?? old).path];
    if (!firstNameByInode.has(file)) firstNameByInode.set(file, firstName);
    if (!inodeByFirstName.has(firstName)) inodeByFirstName.set(firstName, file);
    return firstNameByInode.get(file) === firstName && inodeByFirstName.get(firstName) === file;
  };
  const isUntimed = untimedAmong(job, archive.path, items);
  const isAsBefore = (item: PackItem): boolean => {
    const { entry, kept } = item;
    const old = before.get(entry.path);
    if (old?.mode !== entry.mode || (!isUntimed(item) && old.modified !== storableTime(entry.modified))) return false;
    if (entry.type !== "file") return old.type === entry.type && old.target === entry.target;
    return !!kept && !!old.content && contentKey(kept) === contentKey(old.content) && isLinkedAsBefore(item, old);
  };
  return items.every(isAsBefore);
}
