// What the snapshots of an archive hold, with each version of a file once, however many of them have it.

import { type ArchiverError, damaged, isDamage } from "../../core/errors";
import type { Run } from "../../core/run";
import { type Content, contentKey, type FileEntry, type FilterPlace, isFileEntry } from "../../format/hcza/entry";
import { HashSums, isSummed } from "../../format/hcza/hashes";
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
  /** By the snapshot's number, for those that record any. */
  sums: Map<number, HashSums>;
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
  const sums = new Map<number, HashSums>();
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
      if (snapshot.index.sums) sums.set(number, snapshot.index.sums);
      for (const filter of snapshot.index.filters) filters.set(filter.offset, filter);
    } catch (error) {
      if (!isDamage(error)) throw error;
      lostIndexes.unshift({ number, error });
    }
    await run.pause();
  }
  return { versions, filters: [...filters.values()], sums, lostIndexes };
}

/** What a snapshot's hash sums say of its small files. Both sets are of places among the sums. */
export interface SumsVerdict {
  sums: HashSums;
  wrong: Set<number>;
  /** The hash of one of their files is not known. */
  open: Set<number>;
}

/** By the snapshot's number, for an inventory of all their entries. */
export function checkSums(
  { versions, sums: recorded }: Inventory,
  hashOf: (content: Content) => string | undefined,
): Map<number, SumsVerdict> {
  const steps = new Map<number, [FileVersion, number][]>();
  for (const version of versions.filter(({ entry }) => isSummed(entry.content)))
    for (const [number, times] of [
      [version.first, 1],
      [version.last + 1, -1],
    ])
      steps
        .set(number, steps.get(number) ?? [])
        .get(number)
        ?.push([version, times]);
  const verdicts = new Map<number, SumsVerdict>();
  const running = new HashSums();
  const unknown = new Set<FileVersion>();
  for (const number of [...new Set([...steps.keys(), ...recorded.keys()])].sort((first, second) => first - second)) {
    for (const [version, times] of steps.get(number) ?? []) {
      const hash = hashOf(version.entry.content);
      if (hash !== undefined) running.add(version.entry.content.size, hash, times);
      else if (!unknown.delete(version)) unknown.add(version);
    }
    const sums = recorded.get(number);
    if (!sums) continue;
    const open = new Set([...unknown].map(({ entry }) => sums.placeOf(entry.content.size)));
    const differing = [...new HashSums(sums.count).addAll(running).differencesFrom(sums)];
    verdicts.set(number, { sums, open, wrong: new Set(differing.filter((place) => !open.has(place))) });
  }
  return verdicts;
}
