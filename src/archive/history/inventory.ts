// What the snapshots of an archive hold, with each version of a file once, however many of them have it.

import { type ArchiverError, damaged, isDamage } from "../../core/errors";
import type { Run } from "../../core/run";
import { contentKey, type FileEntry, type FilterPlace, isFileEntry } from "../../format/hcza/entry";
import type { ArchiveReader } from "../read/reader";

/** One path with one content, in the snapshots from `first` to `last`. */
export interface FileVersion {
  entry: FileEntry;
  first: number;
  last: number;
}

export interface Inventory {
  /** Those of the newest snapshot first, in the order of its index. */
  versions: FileVersion[];
  filters: FilterPlace[];
  lostIndexes: { number: number; error: ArchiverError }[];
}

export function snapshotsText({ first, last }: Pick<FileVersion, "first" | "last">): string {
  return first === last ? `snapshot ${first}` : `snapshots ${first} to ${last}`;
}

/** The contents of all are read with the newest's codebook, which only ever gains parts. */
async function earlierSnapshot(newest: ArchiveReader, number: number): Promise<ArchiveReader> {
  const snapshot = await newest.snapshot(number);
  const { parts } = newest.layout;
  if (snapshot.layout.parts.some(({ offset }, part) => offset !== parts[part]?.offset))
    throw damaged("its codebook is not that of the later snapshots");
  return snapshot;
}

/** Of the snapshots from the number `oldest` up to `newest`. `choose` gives the numbers of the entries that count. */
export async function takeInventory(
  run: Run,
  newest: ArchiveReader,
  oldest: number,
  choose: (snapshot: ArchiveReader) => Iterable<number> = ({ index }) => index.paths.keys(),
): Promise<Inventory> {
  const versions: FileVersion[] = [];
  const lostIndexes: Inventory["lostIndexes"] = [];
  const filters = new Map<number, FilterPlace>();
  const oldestByPath = new Map<string, FileVersion>();
  const add = (entry: FileEntry, number: number): void => {
    const later = oldestByPath.get(entry.path);
    if (later?.first === number + 1 && contentKey(later.entry.content) === contentKey(entry.content)) {
      later.first = number;
      return;
    }
    const version = { entry, first: number, last: number };
    versions.push(version);
    if (number > oldest) oldestByPath.set(entry.path, version);
  };
  for (let number = newest.number; number >= oldest; number--) {
    try {
      const snapshot = number === newest.number ? newest : await earlierSnapshot(newest, number);
      for (const place of choose(snapshot)) {
        const entry = snapshot.index.entry(place);
        if (isFileEntry(entry)) add(entry, number);
      }
      for (const filter of snapshot.index.filters) filters.set(filter.offset, filter);
    } catch (error) {
      if (!isDamage(error)) throw error;
      lostIndexes.unshift({ number, error });
    }
    await run.pause();
  }
  return { versions, filters: [...filters.values()], lostIndexes };
}
