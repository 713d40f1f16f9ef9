// The stored files that the new ones of a snapshot may copy from.

import type { Run } from "../../core/run";
import type { Content, FileEntry } from "../../format/hcza/entry";
import { contentKey, isFileEntry, MAX_DELTA_BYTES, mayBuildOn, PIECED } from "../../format/hcza/entry";
import { departedFiles, heldFiles } from "../history/holdings";
import type { ArchiveReader } from "../read/reader";
import { isForPieces } from "./encode-member";
import { PieceStock } from "./piece-stock";
import { LEAST_DELTA_BYTES, type PlannedFile } from "./plan";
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

function keysKeptIn(items: Tree): Set<number> {
  return new Set(items.flatMap(({ kept }) => (kept ? contentKey(kept) : [])));
}

function chooseEarlier(archive: ArchiveReader, departed: FileEntry[], items: Tree, fresh: TreeItem[]): FileEntry[] {
  const before = archive.entriesByPath;
  const longGone = new Map(departed.toReversed().map((entry) => [entry.path, entry]));
  const chosen: FileEntry[] = [];
  const newcomers: TreeItem[] = [];
  for (const item of fresh.filter(({ size }) => mayCopy(size))) {
    const old = before.get(item.entry.path) ?? longGone.get(item.entry.path);
    if (old && isFileEntry(old) && mayCopy(old.content.size))
      chosen.push({ ...old, content: withRoomFor(old.content, item.size) });
    else newcomers.push(item);
  }
  if (newcomers.length === 0 && chosen.length === 0) return chosen;
  const paths = new Set(newcomers.length === 0 ? items.map(({ entry }) => entry.path) : []);
  // A log that was rotated is gone in this sense, though another has its name.
  const [keptKeys, chosenPaths] = [keysKeptIn(items), new Set(chosen.map(({ path }) => path))];
  const isPresent = ({ content }: FileEntry): boolean => keptKeys.has(contentKey(content));
  const newNames = new Set(newcomers.map(({ entry }) => lastNameOf(entry.path)));
  const hasNewName = ({ path }: FileEntry): number => Number(newNames.has(lastNameOf(path)));
  // What has a newcomer's name, as in another release beside it, is worth a look even if it is still there.
  const others = [...before.values()]
    .filter(isFileEntry)
    .filter(
      (entry) =>
        mayCopy(entry.content.size) && !chosenPaths.has(entry.path) && (!isPresent(entry) || hasNewName(entry)),
    )
    // Without a new name, no file that is deleted has been moved and edited.
    .filter(({ path }) => newcomers.length > 0 || paths.has(path))
    .reverse()
    .sort((first, second) => Number(isPresent(first)) - Number(isPresent(second)));
  let allowance = fresh
    .filter(({ size }) => mayCopy(size))
    .reduce((sum, { size }) => sum + GONE_BYTES_PER_NEW_BYTE * size, LEAST_GONE_BYTES);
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
  const hasNewPath = fresh.some(({ entry, size }) => mayCopy(size) && !archive.entriesByPath.has(entry.path));
  const departed = hasNewPath ? await departedFiles(run, archive) : [];
  const distinct = new Map(
    chooseEarlier(archive, departed, items, fresh).map((entry) => [contentKey(entry.content), entry]),
  );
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

/**
 * Gathers the archive's pieces, if the plan has large files. Each of those gets the pieces and the part of its earlier
 * version: the file of its path or, failing that, the one nearest in size of those that are no longer there as they were.
 */
export async function stockPieces(
  { run, archive }: { run: Run; archive: ArchiveReader },
  items: Tree,
  plan: PlannedFile[],
): Promise<PieceStock> {
  const stock = new PieceStock(archive);
  const large = plan.filter(({ item }) => isForPieces(item.size));
  if (large.length === 0) return stock;
  const held = (await heldFiles(run, archive)).filter(({ content }) => content.form === PIECED);
  for (const { content } of held) await stock.takeFrom(content);
  const keptKeys = keysKeptIn(items);
  const changed = held.filter(
    (entry) => archive.entriesByPath.get(entry.path) === entry && !keptKeys.has(contentKey(entry.content)),
  );
  for (const file of large) {
    const { entry, size } = file.item;
    const distance = ({ content }: FileEntry): number => Math.abs(content.size - size);
    const earlier =
      held.find(({ path }) => path === entry.path) ??
      changed.toSorted((first, second) => distance(first) - distance(second))[0];
    if (!earlier) continue;
    file.earlierPieces = await stock.takeFrom(earlier.content);
    file.part = earlier.content.part;
  }
  return stock;
}
