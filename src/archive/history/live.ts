// What the snapshots that stay still need of an archive.

import { isRefusal } from "../../core/errors";
import type { Run } from "../../core/run";
import { type Content, type FilterPlace, PIECED } from "../../format/hcza/entry";
import type { ArchiveIndex } from "../../format/hcza/index-reader";
import type { Piece } from "../../format/hcza/pieces";
import type { ArchiveReader } from "../read/reader";

/** They take about 100 MB. */
const MOST_HELD_ENTRIES = 1 << 19;

/** The maps of contents, lists and filters are by offset. */
export interface LiveData {
  /** With their bases and pieces; none that stores nothing. */
  contents: Map<number, Content>;
  /** Those lists that can be read. */
  pieceLists: Map<number, Piece[]>;
  filters: Map<number, FilterPlace>;
  /** By the snapshot's number: the first few, so that they need not be read again. */
  indexes: Map<number, ArchiveIndex>;
}

/** `substitutes` are taken in place of the contents at their offsets. */
export async function findLiveData(
  run: Run,
  archive: ArchiveReader,
  numbers: number[],
  substitutes: Map<number, Content>,
): Promise<LiveData> {
  const live: LiveData = { contents: new Map(), pieceLists: new Map(), filters: new Map(), indexes: new Map() };
  let heldEntries = 0;
  let snapshot = archive;
  const unlisted: Content[] = [];
  const add = (given: Content): void => {
    const content = substitutes.get(given.offset) ?? given;
    if (given.storedSize === 0 || live.contents.has(content.offset)) return;
    live.contents.set(content.offset, content);
    if (content.base) add(content.base);
    if (content.form === PIECED) unlisted.push(content);
  };
  for (const [done, number] of numbers.entries()) {
    run.progress("finding what is kept", done / numbers.length);
    // Through the one before, whose checkpoint it is likely to share.
    snapshot = await snapshot.snapshot(number);
    const { index } = snapshot;
    for (const content of index.firstContents)
      if (!live.contents.has(index.offsetOf(content))) add(index.content(content));
    heldEntries += index.paths.length;
    if (heldEntries <= MOST_HELD_ENTRIES) live.indexes.set(number, index);
    for (const filter of index.filters) live.filters.set(filter.offset, filter);
    await run.pause();
  }
  for (const content of unlisted) {
    try {
      const pieces = await archive.read(archive.contents.listPieces(content));
      live.pieceLists.set(content.offset, pieces);
      pieces.forEach(add);
    } catch (error) {
      if (!isRefusal(error)) throw error;
    }
  }
  return live;
}
