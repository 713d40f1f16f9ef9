// All the contents that an archive holds: those of its last snapshot, and those that have departed on the way.

import { isRefusal } from "../../core/errors";
import type { Run } from "../../core/run";
import { readDepartures } from "../../format/hcza/departures";
import { type FileEntry, isFileEntry } from "../../format/hcza/entry";
import { type ArchiveIndex, NO_CONTENT } from "../../format/hcza/index-reader";
import type { ArchiveReader } from "../read/reader";

const departedByArchive = new WeakMap<ArchiveReader, FileEntry[]>();

/** Of the contents of its files that are not empty, in order. */
export function offsetsOfFiles(index: ArchiveIndex): Float64Array {
  const isOfFile = new Uint8Array(index.contentCount);
  for (const content of index.firstContents) isOfFile[content] = 1;
  const offsets = new Float64Array(index.contentCount);
  let count = 0;
  for (let content = 0; content < isOfFile.length; content++)
    if (isOfFile[content] && index.sizeOf(content) > 0) offsets[count++] = index.offsetOf(content);
  return offsets.subarray(0, count);
}

/** A file for each content of the index that is not empty, and lies at none of these offsets, which are in order. */
export function departedFrom(index: ArchiveIndex, staying: Float64Array): FileEntry[] {
  const isWanted = new Uint8Array(index.contentCount);
  for (let content = 0, next = 0; content < isWanted.length; content++) {
    while (staying[next] < index.offsetOf(content)) next++;
    isWanted[content] = Number(index.sizeOf(content) > 0 && staying[next] !== index.offsetOf(content));
  }
  const departed: FileEntry[] = [];
  for (let number = 0; number < index.contentNumbers.length; number++) {
    const content = index.contentNumbers[number];
    if (content === NO_CONTENT || !isWanted[content]) continue;
    isWanted[content] = 0;
    departed.push(index.entry(number) as FileEntry);
  }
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
