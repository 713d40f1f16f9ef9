// Finds the files of a new snapshot that the last one has already, under the same name or another.

import { basename } from "node:path";
import type { Job } from "../engine/job";
import { FileSource, using } from "../files/source";
import type { Content, FileEntry, IndexEntry } from "../format/hcza/entry";
import { contentKey, isFileEntry, storableTime, WHOLE_HCZ } from "../format/hcza/entry";
import type { ArchiveReader } from "./reader";
import { checkOfFile, hasChecksOf, holdsContent, storedCheckOf, unlessStopped } from "./sameness";
import type { PackItem } from "./scan";
import { stampHolderOf } from "./stamps";

/** Each one that proves different has been decoded in vain. */
const MOST_CANDIDATES = 8;

/** The files of the last snapshot, by what tells quickly that another may be the same. */
class StoredFiles {
  readonly #archive: ArchiveReader;
  readonly #bySize: Map<number, FileEntry[]> = new Map();
  readonly #byCheck = new Map<string, Content[]>();
  readonly #checkedSizes = new Set<number>();

  constructor(archive: ArchiveReader, entries: IndexEntry[]) {
    this.#archive = archive;
    for (const entry of entries.filter(isFileEntry)) addTo(this.#bySize, entry.content.size, entry);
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
            : [await storedCheckOf(this.#archive, content)];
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

export function entriesByPath({ index }: ArchiveReader): Map<string, IndexEntry> {
  return new Map(index.entries().map((entry) => [entry.path, entry]));
}

/** Sets `kept` on each file that need not be stored again. The entries must have their stamps. */
export async function findKeptFiles(job: Job, archive: ArchiveReader, items: PackItem[]): Promise<void> {
  const { index } = archive;
  const before = entriesByPath(archive);
  const oldStamps = new Map([...index.stamps()].map((stamp, number) => [index.paths[number], stamp]));
  const newStamps = new Map(items.map(({ entry }) => [entry.path, entry.stamp]));
  const looksUnchanged = ({ entry, size }: PackItem, old = before.get(entry.path)): boolean =>
    old?.content?.size === size && old.modified === storableTime(entry.modified);
  const doubtful: PackItem[] = [];
  for (const item of items.filter(({ entry }) => entry.type === "file")) {
    const holder = stampHolderOf(item);
    const isVouchedFor = newStamps.get(holder) && newStamps.get(holder) === oldStamps.get(holder);
    item.kept = isVouchedFor && looksUnchanged(item) ? before.get(item.entry.path)?.content : undefined;
    if (!item.kept) doubtful.push(item);
  }
  if (doubtful.length === 0) return;
  const stored = new StoredFiles(archive, index.entries());
  const findContent = async (item: PackItem, file: FileSource): Promise<Content | undefined> => {
    const old = before.get(item.entry.path)?.content;
    if (old && looksUnchanged(item) && (await hasChecksOf(job, archive, old, file))) return old;
    const candidates = await stored.candidatesFor(item, file);
    // Of identical contents its own comes first, or nothing would ever be unchanged.
    const isOwn = (content: Content): number => Number(old && contentKey(content) === contentKey(old));
    for (const content of candidates.sort((first, second) => isOwn(second) - isOwn(first)))
      if (await holdsContent(job, archive, content, file).catch(unlessStopped)) return content;
    return undefined;
  };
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

/** Whether a snapshot of these would say just what the last one does. The time of the folder `untimed` does not count. */
export function isUnchanged(archive: ArchiveReader, items: PackItem[], untimed: PackItem | undefined): boolean {
  const before = entriesByPath(archive);
  /** Names that were one file must still be, and no others. */
  const [firstNameByInode, inodeByFirstName] = [new Map<string, string>(), new Map<string, string>()];
  const isLinkedAsBefore = ({ inode, entry }: PackItem, old: IndexEntry): boolean => {
    const [file, firstName] = [inode ?? `/${entry.path}`, (old.original ?? old).path];
    if (!firstNameByInode.has(file)) firstNameByInode.set(file, firstName);
    if (!inodeByFirstName.has(firstName)) inodeByFirstName.set(firstName, file);
    return firstNameByInode.get(file) === firstName && inodeByFirstName.get(firstName) === file;
  };
  const isAsBefore = (item: PackItem): boolean => {
    const { entry, kept } = item;
    const old = before.get(entry.path);
    if (old?.mode !== entry.mode || (item !== untimed && old.modified !== storableTime(entry.modified))) return false;
    if (entry.type !== "file") return old.type === entry.type && old.target === entry.target;
    return !!kept && !!old.content && contentKey(kept) === contentKey(old.content) && isLinkedAsBefore(item, old);
  };
  return before.size === items.length && items.every(isAsBefore);
}
