// The stored files that the new ones of a snapshot may copy from. They are decoded into a spool.

import { basename } from "node:path";
import type { Job } from "../../engine/job";
import type { FileLocation, Spool } from "../../files/spool";
import type { Content, FileEntry } from "../../format/hcza/entry";
import { contentKey, isFileEntry, MAX_DELTA_BYTES, mayBuildOn } from "../../format/hcza/entry";
import type { PackItem } from "../../trees/scan";
import { unlessStopped } from "../history/holding";
import type { ArchiveReader } from "../read/reader";
import { LEAST_DELTA_BYTES } from "./plan";

/** Files that are gone may have been moved and edited. This much of them is decoded for each byte of new files. */
const GONE_BYTES_PER_NEW_BYTE = 2;
const LEAST_GONE_BYTES = 16 << 20;
/** Decoding this much takes as long as loading a part of the codebook. */
const BYTES_LIKE_A_PART = 8 << 20;

export async function spoolContent(
  job: Job,
  archive: ArchiveReader,
  { path, content }: FileEntry,
  spool: Spool,
): Promise<FileLocation> {
  try {
    for await (const piece of archive.plainPieces(content)) {
      spool.write(piece);
      await job.pause();
    }
  } catch (error) {
    spool.endFile(path);
    throw error;
  }
  return spool.endFile(path);
}

/** A chain that is full starts again from its first file, and so gets room for as many more. */
function withRoomFor(content: Content, size: number): Content {
  let first = content;
  while (first.base) first = first.base;
  return mayBuildOn(content, size) ? content : first;
}

function mayCopy(size: number): boolean {
  return size >= LEAST_DELTA_BYTES && size <= MAX_DELTA_BYTES;
}

function chooseEarlier(archive: ArchiveReader, items: PackItem[], fresh: PackItem[]): FileEntry[] {
  const before = archive.entriesByPath;
  const chosen: FileEntry[] = [];
  const newcomers: PackItem[] = [];
  for (const item of fresh.filter(({ size }) => mayCopy(size))) {
    const old = before.get(item.entry.path);
    if (old && isFileEntry(old)) chosen.push({ ...old, content: withRoomFor(old.content, item.size) });
    else newcomers.push(item);
  }
  if (newcomers.length === 0) return chosen;
  const present = new Set(items.map(({ entry }) => entry.path));
  const newNames = new Set(newcomers.map(({ entry }) => basename(entry.path)));
  const hasNewName = ({ path }: FileEntry): number => Number(newNames.has(basename(path)));
  // What has a newcomer's name, as in another release beside it, is worth a look even if it is still there.
  const others = [...before.values()]
    .filter(isFileEntry)
    .filter((entry) => mayCopy(entry.content.size) && (!present.has(entry.path) || hasNewName(entry)))
    .reverse()
    .sort((first, second) => Number(present.has(first.path)) - Number(present.has(second.path)));
  let allowance = newcomers.reduce((sum, { size }) => sum + GONE_BYTES_PER_NEW_BYTE * size, LEAST_GONE_BYTES);
  const parts = new Set<number>();
  for (const entry of others) {
    const cost = entry.content.size + (parts.has(entry.content.part) ? 0 : BYTES_LIKE_A_PART);
    if (cost > allowance) continue;
    allowance -= cost;
    parts.add(entry.content.part);
    chosen.push({ ...entry, content: withRoomFor(entry.content, entry.content.size) });
  }
  return chosen;
}

/** `fresh` are those of the `items` that are to be stored. */
export async function spoolEarlierVersions(
  job: Job,
  archive: ArchiveReader,
  items: PackItem[],
  fresh: PackItem[],
  spool: Spool,
): Promise<PackItem[]> {
  const distinct = new Map(chooseEarlier(archive, items, fresh).map((entry) => [contentKey(entry.content), entry]));
  const entries = [...distinct.values()]
    .filter(({ content }) => mayCopy(content.size))
    .sort(({ content: first }, { content: second }) => first.part - second.part || first.offset - second.offset);
  const earlier: PackItem[] = [];
  for (const [number, entry] of entries.entries()) {
    job.progress("reading earlier versions", number / entries.length);
    const location = await spoolContent(job, archive, entry, spool).catch(unlessStopped);
    if (location) earlier.push({ ...location, entry, size: entry.content.size, kept: entry.content });
  }
  return earlier;
}
