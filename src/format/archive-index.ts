// An archive's index. Each field is a column of its own, which compresses better than records do.

import { ByteReader, ByteWriter } from "../core/bytes";
import { ArchiverError, damaged } from "../core/errors";
import { bytesToText, grouped, textToBytes } from "../core/text";

const MAX_ENTRIES = 1 << 22;
export const MAX_INDEX_BYTES = 1 << 28;
const MAX_MODE = 0o7777;
const MICROSECONDS = 1e6;

/** In the order of their numbers in the index. */
const ENTRY_TYPES = ["file", "directory", "symlink", "hardlink"] as const;
export type EntryType = (typeof ENTRY_TYPES)[number];

/** The bytes of one or more files: a `.hcz` inside the archive. */
export interface Content {
  offset: number;
  storedSize: number;
  size: number;
}

export interface IndexEntry {
  /** Relative to the packed folder, which is itself the entry "". Not to be trusted. */
  path: string;
  type: EntryType;
  mode: number;
  /** Microseconds since 1970. */
  modified: number;
  /** For a file or hard link. Identical files share the object. */
  content?: Content;
  /** For a symbolic link. */
  target?: string;
  /** For a hard link: the earlier file that it is another name of. */
  original?: IndexEntry;
}

export interface ArchiveIndex {
  entries: IndexEntry[];
}

/** Contents must lie in the archive in the order of their first entries. */
export function encodeIndex({ entries }: ArchiveIndex): Buffer {
  const [names, types, modes, times, references, sizes] = Array.from({ length: 6 }, () => new ByteWriter());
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
    if (earlier === undefined) sizes.varint(content.size).varint(content.storedSize);
    numbers.set(entry, number).set(content, numbers.get(content) ?? number);
  });
  const index = new ByteWriter().varint(entries.length);
  for (const column of [names, types, modes, times, references, sizes])
    index.varint(column.finish().length).bytes(column.finish());
  if (entries.length <= MAX_ENTRIES && index.finish().length <= MAX_INDEX_BYTES) return index.finish();
  throw new ArchiverError(
    "LIMIT_EXCEEDED",
    `an archive holds at most ${grouped(MAX_ENTRIES)} entries; pack the folder in parts`,
  );
}

/** The contents must fill the archive from `membersStart` to `membersEnd` exactly. */
export function decodeIndex(bytes: Uint8Array, membersStart: number, membersEnd: number): ArchiveIndex {
  const index = new ByteReader(bytes);
  const count = index.varint(MAX_ENTRIES);
  const nameBytes = index.bytes(index.varint());
  const columns = Array.from({ length: 5 }, () => new ByteReader(index.bytes(index.varint())));
  const [types, modes, times, references, sizes] = columns;
  const names = bytesToText(nameBytes).split("\0", 2 * count + 2);
  const entries: IndexEntry[] = [];
  let nameCount = 0;
  let offset = membersStart;
  for (let number = 0, seconds = 0; number < count; number++) {
    const type: EntryType | undefined = ENTRY_TYPES[types.byte()];
    const step = times.varint();
    seconds += step % 2 ? -(step + 1) / 2 : step / 2;
    const modified = seconds * MICROSECONDS + times.varint(MICROSECONDS - 1);
    if (type === undefined || !Number.isSafeInteger(modified)) throw invalidIndex();
    const entry: IndexEntry = { path: names[nameCount++], type, mode: modes.varint(MAX_MODE), modified };
    if (type === "symlink") entry.target = names[nameCount++];
    if (type === "file" || type === "hardlink") {
      const earlier: IndexEntry | undefined = entries[number - references.varint(number)];
      if (earlier ? earlier.type !== "file" : type === "hardlink") throw invalidIndex();
      entry.content = earlier?.content ?? { offset, size: sizes.varint(), storedSize: sizes.varint() };
      if (!earlier) offset += entry.content.storedSize;
      if (type === "hardlink") entry.original = earlier;
    }
    entries.push(entry);
  }
  // Further columns are for later releases to add; a reader passes over those it does not know.
  while (index.remaining > 0) index.bytes(index.varint());
  const isUsedUp = columns.every((reader) => reader.remaining === 0);
  if (!isUsedUp || offset !== membersEnd || names.length !== nameCount + 1 || names[nameCount] !== "")
    throw invalidIndex();
  return { entries };
}

function invalidIndex(): ArchiverError {
  return damaged("its index is invalid");
}
