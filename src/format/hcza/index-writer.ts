// Writes an archive's index. Whatever would not read back as it was given is refused here.

import { Form } from "../../codecs/codec";
import type { Effort } from "../../codecs/level";
import type { Range } from "../../core/byte-source";
import { ByteWriter, foldSigned } from "../../core/bytes";
import { ArchiverError, invalidArgument, requireInteger } from "../../core/errors";
import { bytesToText, grouped, textToBytes } from "../../core/text";
import { ContentColumnsWriter, checkBytesFor } from "./content-columns";
import type { Content, FilterPlace, IndexEntry } from "./entry";
import {
  contentKey,
  DELTA,
  ENTRY_TYPES,
  MAX_CONTENTS,
  MAX_ENTRIES,
  MAX_INDEX_BYTES,
  MAX_MODE,
  MICROSECONDS,
  PIECED,
} from "./entry";
import { encodeHashes, type HashSums } from "./hashes";
import { ARCHIVE_HEADER, ARCHIVE_VERSION } from "./header";
import type { History } from "./history";
import { encodeHistory, encodeLaterHistory, MAX_SNAPSHOTS } from "./history";
import { ArchiveIndex, type EntryColumns } from "./index-reader";
import { lineageOf } from "./lineage";
import { encodeOwners, MAX_OWNER_NUMBER } from "./owners";
import { encodeFilterPlaces, encodeGaps, encodePartPlaces } from "./places";
import type { EncodedEnd, EndPlan } from "./trailer";
import { encodeSnapshotEnd } from "./trailer";

/** The entries of an index that was read, whose contents may have moved. */
export interface MovedEntries {
  columns: EntryColumns;
  /** For each entry whose reference is 0. */
  firstContents: Content[];
}

export interface IndexPlan {
  entries: IndexEntry[] | MovedEntries;
  sums?: HashSums;
  parts: Range[];
  /** In the order in which they lie. Those that cover no content of this snapshot are left out. */
  filters: FilterPlace[];
  history: History;
}

/** All that follows a snapshot's contents. The reader sees the index first, as a stream cannot be read back. */
export function encodeArchiveEnd(plan: IndexPlan & Omit<EndPlan, "columns">, effort: Effort): EncodedEnd {
  requireInteger("a codebook's id", plan.codebookId, 0, 2 ** 32 - 1);
  const columns = encodeIndex(plan);
  readTable(columns, plan.contentsEnd).history();
  return encodeSnapshotEnd({ ...plan, columns }, effort);
}

/** One of this version, whose contents all end by `end`. */
export function readTable(columns: Uint8Array, end: number): ArchiveIndex {
  return new ArchiveIndex(columns, { version: ARCHIVE_VERSION, codebookLength: 0, start: ARCHIVE_HEADER.length, end });
}

/** Each field is a column of its own, which compresses better than records do. */
export function encodeIndex({ entries, parts, filters, history, sums }: IndexPlan): Buffer {
  if (history.earlier.length >= MAX_SNAPSHOTS) {
    const reason = `an archive holds at most ${grouped(MAX_SNAPSHOTS)} snapshots; drop some with --forget`;
    throw new ArchiverError("LIMIT_EXCEEDED", reason);
  }
  checkNumbers({ parts, filters, history });
  const start = ARCHIVE_HEADER.length;
  const { columns: described, firstContents } = Array.isArray(entries) ? toColumns(entries) : entries;
  const contents = contentsOf(firstContents, Array.isArray(entries) ? entries : []);
  const contentColumns = new ContentColumnsWriter(contents);
  const [order, pieceBytes] = [new ByteWriter(), new ByteWriter()];
  for (const content of contents) {
    if (content.form === PIECED) pieceBytes.varint(content.pieceBytes ?? 0);
  }
  // A content that is only a base needs no hash.
  const hashes = new Array<string | undefined>(contents.length);
  let latest = -1;
  for (const content of firstContents) {
    const number = contentColumns.numberOf(content);
    order.varint(foldSigned(number - latest - 1));
    latest = number;
    if (content.hash !== undefined) hashes[number] = content.hash;
  }
  const columns = [
    ...[...described.leading, contentColumns.sizes, encodeFilterPlaces(covering(filters, contents), start)],
    ...[encodePartPlaces(parts, start), ...contentColumns.rest, encodeGaps(contents, start)],
    ...[order, encodeHistory(history), described.stamps],
    ...[
      ...encodeLaterHistory(history),
      ...encodeHashes(hashes),
      sums?.bytes ?? new Uint8Array(0),
      described.owners,
      pieceBytes,
    ],
  ].map((column) => (column instanceof ByteWriter ? column.finish() : column));
  const index = new ByteWriter().varint(described.count);
  for (const column of columns) index.varint(column.length).bytes(column);
  if (index.finish().length >= MAX_INDEX_BYTES) throw tooMuch(`${grouped(MAX_INDEX_BYTES)} bytes of names and details`);
  return index.finish();
}

function toColumns(entries: IndexEntry[]): MovedEntries {
  if (entries.length > MAX_ENTRIES) throw tooMuch(`${grouped(MAX_ENTRIES)} entries`);
  const described = describeEntries(entries);
  const { references, firstContents } = referToContents(entries);
  const stamps = new ByteWriter();
  for (const { stamp = 0 } of entries.slice(0, entries.findLastIndex(({ stamp }) => stamp) + 1))
    stamps.varint(requireInteger("a stamp", stamp, 0, Number.MAX_SAFE_INTEGER));
  const leading = [...described, references].map((column) => column.finish());
  const owners = encodeOwners(entries).finish();
  return { columns: { count: entries.length, leading, stamps: stamps.finish(), owners }, firstContents };
}

/** A varint that is negative or not whole would be read as another, and so pass the reader. */
function checkNumbers({ parts, filters, history }: Omit<IndexPlan, "entries">): void {
  const checkCount = (name: string, value: number): void => {
    requireInteger(name, value, 0, Number.MAX_SAFE_INTEGER);
  };
  const checkAscending = (name: string, values: number[]): void => {
    for (const [at, value] of values.entries()) checkCount(name, value - (values[at - 1] ?? 0));
  };
  const partEdges = parts.flatMap(({ offset, length }) => [offset, offset + length]);
  checkAscending("the gap or length of a part", [ARCHIVE_HEADER.length, ...partEdges]);
  const filterEdges = filters.flatMap(({ coveredFrom, offset, length }) => [coveredFrom, offset, offset + length]);
  checkAscending("the gap or length of a search filter", [ARCHIVE_HEADER.length, ...filterEdges]);
  const lengths = history.earlier.map(({ length }) => length);
  checkAscending("what a snapshot added", lengths);
  for (const { time } of [...history.earlier, history]) checkCount("a snapshot's time", time);
  for (const { files } of history.earlier) checkCount("a snapshot's number of files", files);
}

function describeEntries(entries: IndexEntry[]): ByteWriter[] {
  const [types, modes, times] = Array.from({ length: 3 }, () => new ByteWriter());
  const names: string[] = [];
  let previousSeconds = 0;
  for (const entry of entries) {
    checkFields(entry);
    checkNames(entry);
    names.push(entry.path);
    if (entry.target !== undefined) names.push(entry.target);
    types.byte(ENTRY_TYPES.indexOf(entry.type));
    modes.varint(entry.mode);
    // Exact for every safe integer: the quotient cannot round up to a whole number, and the product is a multiple of 64.
    const seconds = Math.floor(entry.modified / MICROSECONDS);
    times.varint(foldSigned(seconds - previousSeconds)).varint(entry.modified - seconds * MICROSECONDS);
    previousSeconds = seconds;
  }
  return [new ByteWriter().bytes(textToBytes([...names, ""].join("\0"))), types, modes, times];
}

type Holder = Pick<IndexEntry, "path" | "content">;

/** With their bases, each once, in the order in which they lie. */
function contentsOf(given: Content[], entries: Holder[]): Content[] {
  const refuse = (content: Content, detail: string): never => {
    throw unfit(entries.find((entry) => lineageOf(entry.content).includes(content)) ?? { path: "" }, detail);
  };
  const links: Content[] = [];
  const walkedBases = new Set<Content>();
  for (const first of given)
    for (let content: Content | undefined = first; content; content = content.base) {
      const fault = faultOf(content);
      if (fault) throw unfit(entries.find((entry) => entry.content === first) ?? { path: "" }, fault);
      links.push(content);
      if (content.base && walkedBases.size === walkedBases.add(content.base).size) break;
    }
  const contents: Content[] = [];
  let end = ARCHIVE_HEADER.length;
  for (const content of links.sort((first, second) => contentKey(first) - contentKey(second))) {
    const last = contents[contents.length - 1];
    if (last?.offset === content.offset && last.storedSize === content.storedSize && last.size === content.size)
      continue;
    if (content.offset < end || (last && contentKey(last) === contentKey(content)))
      refuse(content, "its content overlaps another");
    end = content.offset + content.storedSize;
    contents.push(content);
  }
  if (contents.length > MAX_CONTENTS) throw tooMuch(`${grouped(MAX_CONTENTS)} files and bases`);
  return contents;
}

function covering(filters: FilterPlace[], contents: Content[]): FilterPlace[] {
  let next = 0;
  return filters.filter(({ coveredFrom, offset }) => {
    while (next < contents.length && contents[next].offset < coveredFrom) next++;
    return next < contents.length && contents[next].offset < offset;
  });
}

function referToContents(entries: IndexEntry[]): { references: ByteWriter; firstContents: Content[] } {
  const references = new ByteWriter();
  // A reference may lead only to an entry of the type "file". These hold the numbers of such.
  const originals = new Map<IndexEntry, number | undefined>();
  for (const { original } of entries) if (original) originals.set(original, undefined);
  const firstByContent = new Map<number, number>();
  const firstContents: Content[] = [];
  entries.forEach((entry, number) => {
    const { content, original } = entry;
    if (content === undefined) return;
    const key = contentKey(content);
    const earlier = original ? originals.get(original) : firstByContent.get(key);
    if (original && (earlier === undefined || contentKey(original.content as Content) !== key))
      throw unfit(entry, "it is a hard link, but not to an earlier file with the same content");
    const shared = earlier === undefined ? content : (entries[earlier].content as Content);
    if (shared.size !== content.size || shared.storedSize !== content.storedSize)
      throw unfit(entry, "its content overlaps another");
    references.varint(earlier === undefined ? 0 : number - earlier);
    if (earlier === undefined) {
      firstContents.push(content);
      firstByContent.set(key, number);
    }
    if (originals.has(entry) && !original) originals.set(entry, number);
  });
  return { references, firstContents };
}

function checkFields(entry: IndexEntry): void {
  const { type } = entry;
  if (!ENTRY_TYPES.includes(type)) throw unfit(entry, "its type is unknown");
  if ((entry.target !== undefined) !== (type === "symlink"))
    throw unfit(entry, "a symbolic link, and nothing else, has a target");
  if ((entry.original !== undefined) !== (type === "hardlink"))
    throw unfit(entry, "a hard link, and nothing else, has an original");
  if ((entry.content !== undefined) !== (type === "file" || type === "hardlink"))
    throw unfit(entry, "a file or hard link, and nothing else, has content");
  if (!isWithin(entry.mode, 0, MAX_MODE)) throw unfit(entry, "its mode is not permission bits alone");
  if (
    entry.owner &&
    !(isWithin(entry.owner.uid, 0, MAX_OWNER_NUMBER) && isWithin(entry.owner.gid, 0, MAX_OWNER_NUMBER))
  )
    throw unfit(entry, "the number of its owner or group is out of range");
  if (!Number.isSafeInteger(entry.modified))
    throw unfit(entry, "its time is not a whole number of microseconds between the years 1684 and 2255");
}

export function checkNames(entry: IndexEntry): void {
  for (const name of [entry.path, entry.target ?? ""]) {
    if (name.includes("\0")) throw unfit(entry, "its name or target has a NUL character");
    if (!name.isWellFormed() && bytesToText(textToBytes(name)) !== name)
      throw unfit(entry, "its name or target has a lone surrogate that stands for no byte");
  }
}

function faultOf({ offset, size, storedSize, form, base }: Content): string | undefined {
  const isCount = (value: number): boolean => Number.isSafeInteger(value) && value >= 0;
  if (!(isCount(offset) && isCount(size) && isCount(storedSize) && isCount(offset + storedSize)))
    return "its size or offset is out of range";
  if ((base !== undefined) !== (form === DELTA)) return "a delta, and nothing else, has a base";
  if (base && contentKey(base) >= offset) return "its base does not lie before it";
  return form === Form.Stored && storedSize !== size + checkBytesFor(size)
    ? "it is stored as it is, but not with its own size"
    : undefined;
}

function isWithin(value: number, least: number, most: number): boolean {
  return Number.isInteger(value) && value >= least && value <= most;
}

function unfit({ path }: Holder, detail: string): ArchiverError {
  return invalidArgument(`cannot be put in an archive: ${detail}`, path || ".");
}

function tooMuch(limit: string): ArchiverError {
  return new ArchiverError("LIMIT_EXCEEDED", `an archive holds at most ${limit}; pack the folder in parts`);
}
