// All the contents that an archive holds: those of its last snapshot, and those that have departed on the way.

import { isRefusal } from "../../core/errors";
import type { Run } from "../../core/run";
import { readDepartures } from "../../format/hcza/departures";
import { type Content, type FileEntry, isFileEntry } from "../../format/hcza/entry";
import { type ArchiveIndex, NO_CONTENT } from "../../format/hcza/index-reader";
import type { ArchiveReader } from "../read/reader";

const departedByArchive = new WeakMap<ArchiveReader, FileEntry[]>();

/** A file for each content of the index that is not among `staying`. */
export function departedFrom(index: ArchiveIndex, staying: Pick<Content, "offset" | "storedSize">[]): FileEntry[] {
  const known = new Set<number>();
  for (const { offset, storedSize } of staying) if (storedSize > 0) known.add(offset);
  const departed: FileEntry[] = [];
  index.contentNumbers.forEach((content, number) => {
    const isNew =
      content !== NO_CONTENT && index.sizeOf(content) > 0 && known.size < known.add(index.offsetOf(content)).size;
    if (isNew) departed.push(index.entry(number) as FileEntry);
  });
  return departed;
}

/** Those that left last come first. A damaged list costs only space: what it has may be stored again. */
export async function departedFiles(run: Run, archive: ArchiveReader): Promise<FileEntry[]> {
  const known = departedByArchive.get(archive);
  if (known) return known;
  const lists: FileEntry[][] = [];
  for (const place of archive.index.history().departures?.toReversed() ?? []) {
    try {
      lists.push(await archive.attempt(() => readDepartures(place)));
    } catch (error) {
      if (!isRefusal(error)) throw error;
    }
    await run.pause();
  }
  const departed = lists.flat().filter(({ content }) => content.part < archive.layout.parts.length);
  departedByArchive.set(archive, departed);
  return departed;
}

/** The last snapshot's come first. */
export async function heldFiles(run: Run, archive: ArchiveReader): Promise<FileEntry[]> {
  return archive.index
    .entries()
    .filter(isFileEntry)
    .concat(await departedFiles(run, archive));
}
