// The stored files that the new ones of a snapshot may copy from.

import type { Run } from "../../core/run";
import type { Content, FileEntry } from "../../format/hcza/entry";
import { contentKey, isFileEntry, MAX_DELTA_BYTES, mayBuildOn } from "../../format/hcza/entry";
import type { ArchiveReader } from "../read/reader";
import { LEAST_DELTA_BYTES } from "./plan";
import { lastNameOf, type Tree, type TreeItem, unlessStopped } from "./tree";

/** Files that are gone may have been moved and edited. This much of them is decoded for each byte of new files. */
const GONE_BYTES_PER_NEW_BYTE = 2;
const LEAST_GONE_BYTES = 16 << 20;
/** Decoding this much takes as long as loading a part of the codebook. */
const BYTES_LIKE_A_PART = 8 << 20;

export interface EarlierFiles {
  archive: ArchiveReader;
  /** Decodes one of its files to where that can be opened again and again. */
  unpack(entry: FileEntry): Promise<TreeItem>;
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

function chooseEarlier(archive: ArchiveReader, items: Tree, fresh: TreeItem[]): FileEntry[] {
  const before = archive.entriesByPath;
  const chosen: FileEntry[] = [];
  const newcomers: TreeItem[] = [];
  for (const item of fresh.filter(({ size }) => mayCopy(size))) {
    const old = before.get(item.entry.path);
    if (old && isFileEntry(old)) chosen.push({ ...old, content: withRoomFor(old.content, item.size) });
    else newcomers.push(item);
  }
  if (newcomers.length === 0) return chosen;
  const present = new Set(items.map(({ entry }) => entry.path));
  const newNames = new Set(newcomers.map(({ entry }) => lastNameOf(entry.path)));
  const hasNewName = ({ path }: FileEntry): number => Number(newNames.has(lastNameOf(path)));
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
export async function unpackEarlierVersions(
  run: Run,
  { archive, unpack }: EarlierFiles,
  items: Tree,
  fresh: TreeItem[],
): Promise<TreeItem[]> {
  const distinct = new Map(chooseEarlier(archive, items, fresh).map((entry) => [contentKey(entry.content), entry]));
  const entries = [...distinct.values()]
    .filter(({ content }) => mayCopy(content.size))
    .sort(({ content: first }, { content: second }) => first.part - second.part || first.offset - second.offset);
  const earlier: TreeItem[] = [];
  for (const [number, entry] of entries.entries()) {
    run.progress("reading earlier versions", number / entries.length);
    const item = await unpack(entry).catch(unlessStopped);
    if (item) earlier.push(Object.assign(item, { kept: entry.content }));
  }
  return earlier;
}
