// The files of a snapshot as things to pack. They are decoded into a spool.

import type { ArchiveReader } from "../archive/read/reader";
import type { Job } from "../engine/job";
import { errorAbout } from "../files/io-errors";
import type { FileLocation, Spool } from "../files/spool";
import { type Content, contentKey, type FileEntry, isFileEntry } from "../format/hcza/entry";
import { type DiskItem, PlacedItem } from "./disk-item";

export async function spoolFile(job: Job, archive: ArchiveReader, entry: FileEntry, spool: Spool): Promise<DiskItem> {
  try {
    for await (const piece of archive.plainPieces(entry.content)) {
      spool.write(piece);
      await job.pause();
    }
  } catch (error) {
    spool.endFile(entry.path);
    throw error;
  }
  return new PlacedItem(job.disk, spool.endFile(entry.path), entry, entry.content.size);
}

/** One item for each entry, in their order. `moved` has the contents that the new archive holds already, by their old keys. */
export async function snapshotTree(
  job: Job,
  snapshot: ArchiveReader,
  spool: Spool,
  moved: Map<number, Content>,
): Promise<DiskItem[]> {
  // Those of version 1 may have modes to mend, which no reader does for version 2.
  const { entriesByPath } = snapshot;
  const entries = snapshot.index.entries();
  const stamps = snapshot.index.stamps();
  const linked = new Set(entries.map(({ original }) => original));
  const places = new Map<number, FileLocation["spooled"]>();
  const placeOf = async (entry: FileEntry): Promise<FileLocation["spooled"]> => {
    const key = contentKey(entry.content);
    try {
      if (!places.has(key)) places.set(key, (await spoolFile(job, snapshot, entry, spool)).spooled);
    } catch (error) {
      throw errorAbout(`${snapshot.path}/${entry.path} in snapshot ${snapshot.number}`, error);
    }
    return places.get(key);
  };
  const items: DiskItem[] = [];
  for (const [number, entry] of entries.entries()) {
    const { path, mode, modified, owner, target, content, original } = entry;
    const kept = content && moved.get(contentKey(content));
    job.progress("unpacking", number / entries.length);
    const spooled = isFileEntry(entry) && !kept ? await placeOf(entry) : undefined;
    const anew = { path, type: content ? "file" : entry.type, mode, modified, owner, target, stamp: stamps[number] };
    const item = new PlacedItem(job.disk, { path, spooled }, anew, content?.size);
    if (original || linked.has(entry)) item.inode = (original ?? entry).path;
    items.push(Object.assign(item, { kept, isShadowed: entriesByPath.get(path) !== entry }));
  }
  return items;
}
