// Writes an archive's index. Whatever would not read back as it was given is refused here.

import { Form } from "../../codecs/codec";
import { ByteWriter, foldSigned } from "../../core/bytes";
import { ArchiverError, invalidArgument } from "../../core/errors";
import { bytesToText, grouped, textToBytes } from "../../core/text";
import { ContentColumnsWriter, checkBytesFor } from "./content-columns";
import {
  type Content,
  DELTA,
  ENTRY_TYPES,
  type IndexEntry,
  MAX_ENTRIES,
  MAX_INDEX_BYTES,
  MAX_MODE,
  MICROSECONDS,
} from "./entry";
import { MAX_FILTER_BYTES, MIN_FILTER_BYTES } from "./search-filter";

/**
 * Each field is a column of its own, which compresses better than records do. Identical files share
 * their content object, and contents lie end to end in the order of their first entries: from
 * `contentsStart`, if that is given.
 */
export function encodeIndex(entries: IndexEntry[], partLengths: number[], contentsStart?: number): Buffer {
  if (entries.length > MAX_ENTRIES) throw tooMuch(`${grouped(MAX_ENTRIES)} entries`);
  const [names, types, modes, times, references, filters, codebook] = Array.from({ length: 7 }, () => new ByteWriter());
  const contents = new ContentColumnsWriter();
  const columns = [names, types, modes, times, references, contents.sizes, filters, codebook, ...contents.rest];
  for (const length of partLengths) codebook.varint(length);
  /** Of entries of the type "file" only, as a reference may lead to no other. */
  const numbers = new Map<Content | IndexEntry | undefined, number>();
  let previousSeconds = 0;
  let nextOffset = contentsStart;
  entries.forEach((entry, number) => {
    const { content, original } = entry;
    checkFields(entry);
    names.bytes(nameBytes(entry, entry.path)).byte(0);
    if (entry.target !== undefined) names.bytes(nameBytes(entry, entry.target)).byte(0);
    types.byte(ENTRY_TYPES.indexOf(entry.type));
    modes.varint(entry.mode);
    // Exact for every safe integer: the quotient cannot round up to a whole number, and the product is a multiple of 64.
    const seconds = Math.floor(entry.modified / MICROSECONDS);
    const step = seconds - previousSeconds;
    times.varint(foldSigned(step)).varint(entry.modified - seconds * MICROSECONDS);
    previousSeconds = seconds;
    if (content === undefined) return;
    const earlier = numbers.get(original ?? content);
    if (original && (earlier === undefined || original.content?.offset !== content.offset))
      throw unfit(entry, "it is a hard link, but not to an earlier file with the same content");
    references.varint(earlier === undefined ? 0 : number - earlier);
    if (earlier === undefined) {
      nextOffset = checkedEnd(entry, content, nextOffset ?? content.offset);
      if ((content.base !== undefined) !== (content.form === DELTA))
        throw unfit(entry, "a delta, and nothing else, has a base");
      if (content.form === Form.Stored && content.storedSize !== content.size + checkBytesFor(content.size))
        throw unfit(entry, "it is stored as it is, but not with its own size");
      contents.add(content);
      filters.varint(content.filterLength);
    }
    if (!original) numbers.set(entry, number).set(content, earlier ?? number);
  });
  const index = new ByteWriter().varint(entries.length);
  for (const column of columns) index.varint(column.finish().length).bytes(column.finish());
  if (index.finish().length > MAX_INDEX_BYTES) throw tooMuch(`${grouped(MAX_INDEX_BYTES)} bytes of names and details`);
  return index.finish();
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
  if (!Number.isSafeInteger(entry.modified))
    throw unfit(entry, "its time is not a whole number of microseconds between the years 1684 and 2255");
}

function nameBytes(entry: IndexEntry, name: string): Buffer {
  if (name.includes("\0")) throw unfit(entry, "its name or target has a NUL character");
  const bytes = textToBytes(name);
  if (!name.isWellFormed() && bytesToText(bytes) !== name)
    throw unfit(entry, "its name or target has a lone surrogate that stands for no byte");
  return bytes;
}

/** Where the next content must start. */
function checkedEnd(entry: IndexEntry, { offset, size, storedSize, filterLength }: Content, start: number): number {
  if (filterLength !== 0 && !isWithin(filterLength, MIN_FILTER_BYTES, MAX_FILTER_BYTES))
    throw unfit(entry, "the length of its search filter is out of range");
  const end = offset + storedSize + filterLength;
  if (![offset, size, storedSize, end].every((value) => isWithin(value, 0, Number.MAX_SAFE_INTEGER)))
    throw unfit(entry, "its size or offset is out of range");
  if (offset !== start) throw unfit(entry, "its content does not start where the one before it ends");
  return end;
}

function isWithin(value: number, least: number, most: number): boolean {
  return Number.isInteger(value) && value >= least && value <= most;
}

function unfit({ path }: IndexEntry, detail: string): ArchiverError {
  return invalidArgument(`cannot be put in an archive: ${detail}`, path || ".");
}

function tooMuch(limit: string): ArchiverError {
  return new ArchiverError("LIMIT_EXCEEDED", `an archive holds at most ${limit}; pack the folder in parts`);
}
