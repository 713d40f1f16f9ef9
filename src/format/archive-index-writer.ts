import { ByteWriter } from "../core/bytes";
import { ArchiverError } from "../core/errors";
import { grouped, textToBytes } from "../core/text";
import {
  type Content,
  ENTRY_TYPES,
  type IndexEntry,
  MAX_ENTRIES,
  MAX_INDEX_BYTES,
  MAX_MODE,
  MICROSECONDS,
} from "./archive-entry";

/**
 * Each field is a column of its own, which compresses better than records do. Identical files share
 * their content object, and contents lie in the archive in the order of their first entries.
 */
export function encodeIndex(entries: IndexEntry[]): Buffer {
  const columns = Array.from({ length: 7 }, () => new ByteWriter());
  const [names, types, modes, times, references, sizes, filters] = columns;
  const numbers = new Map<Content | IndexEntry | undefined, number>();
  let previousSeconds = 0;
  entries.forEach((entry, number) => {
    const { content } = entry;
    names.bytes(textToBytes(entry.path)).byte(0);
    if (entry.target !== undefined) names.bytes(textToBytes(entry.target)).byte(0);
    types.byte(ENTRY_TYPES.indexOf(entry.type));
    modes.varint(entry.mode & MAX_MODE);
    const seconds = Math.floor(entry.modified / MICROSECONDS);
    const step = seconds - previousSeconds;
    times.varint(step < 0 ? -2 * step - 1 : 2 * step).varint(entry.modified - seconds * MICROSECONDS);
    previousSeconds = seconds;
    if (content === undefined) return;
    const earlier = numbers.get(entry.original ?? content);
    references.varint(earlier === undefined ? 0 : number - earlier);
    if (earlier === undefined) {
      sizes.varint(content.size).varint(content.storedSize);
      filters.varint(content.filterLength);
    }
    numbers.set(entry, number).set(content, numbers.get(content) ?? number);
  });
  const index = new ByteWriter().varint(entries.length);
  for (const column of columns) index.varint(column.finish().length).bytes(column.finish());
  if (entries.length <= MAX_ENTRIES && index.finish().length <= MAX_INDEX_BYTES) return index.finish();
  throw new ArchiverError(
    "LIMIT_EXCEEDED",
    `an archive holds at most ${grouped(MAX_ENTRIES)} entries; pack the folder in parts`,
  );
}
