// What an archive's index says of its members.

import type { Form } from "../../codecs/codec";
import type { Range } from "../../core/byte-source";
import { damaged } from "../../core/errors";

export const MAX_ENTRIES = 1 << 22;
/** Those of the entries, and their bases. */
export const MAX_CONTENTS = 2 * MAX_ENTRIES;
export const MAX_INDEX_BYTES = 1 << 28;
export const MAX_MODE = 0o7777;
export const MICROSECONDS = 1e6;

const LATEST_TIME = Math.floor(Number.MAX_SAFE_INTEGER / MICROSECONDS) * MICROSECONDS;

/** The nearest that an archive can hold. */
export function storableTime(modified: number): number {
  return Math.abs(modified) > Number.MAX_SAFE_INTEGER ? Math.sign(modified) * LATEST_TIME : modified;
}

/** In the order of their numbers in the index. */
export const ENTRY_TYPES = ["file", "directory", "symlink", "hardlink"] as const;
export type EntryType = (typeof ENTRY_TYPES)[number];

/** Besides the form of a lone block: the content is a whole `.hcz`, as all are in version 1. */
export const WHOLE_HCZ = 4;
/** The content copies from its base. */
export const DELTA = 7;
/** The content lists pieces, which are contents that no index lists. */
export const PIECED = 8;
export type ContentForm = Form | typeof WHOLE_HCZ | typeof DELTA | typeof PIECED;

export const MAX_ARCHIVE_PARTS = 1 << 12;
/** These bound the time and the memory that it takes to get one member. */
export const MAX_BASES = 16;
export const MAX_DELTA_BYTES = 1 << 26;
export const MAX_CHAIN_BYTES = 1 << 28;

/** The bytes of one or more files. It can be posted to a thread. */
export interface Content {
  offset: number;
  storedSize: number;
  size: number;
  form: ContentForm;
  /** The part of the codebook that its text is coded with. */
  part: number;
  /** For the form DELTA. */
  base?: Content;
  /** Others copy from it, so it is worth keeping once it is decoded. */
  isBase?: boolean;
  /** The SHA-256 of its bytes, in base64. A small content has none, and counts towards its snapshot's hash sums. */
  hash?: string;
  /** For the form PIECED: what its pieces take, each counted once. */
  pieceBytes?: number;
}

/** It is decoded a few megabytes at a time. */
export function isStreamed({ form }: Content): boolean {
  return form === WHOLE_HCZ || form === PIECED;
}

/** What it takes in the archive, without its bases. */
export function weightOf({ storedSize, pieceBytes = 0 }: Content): number {
  return storedSize + pieceBytes;
}

export interface Owner {
  uid: number;
  gid: number;
}

/** The same for all objects that describe one content. One that stores nothing shares its offset with the next. */
export function contentKey({ offset, storedSize }: Content): number {
  return storedSize > 0 ? offset : offset - 0.5;
}

/** Where a search filter lies. It covers the contents that start from `coveredFrom` up to itself. */
export interface FilterPlace extends Range {
  coveredFrom: number;
}

/** A file, its base, the base of that, and so on. */
export interface Chain {
  size: number;
  base?: Chain;
}

/** Whether a file of this size may copy from this one. */
export function mayBuildOn(base: Chain, size: number): boolean {
  let bytes = size;
  let bases = 0;
  for (let link: Chain | undefined = base; link; link = link.base, bases++) bytes += link.size;
  return isChainInBounds(bases, bytes, Math.max(size, base.size));
}

/** `bytes` is the sum of its files' sizes, and `largest` the size of the larger of the last two. */
export function isChainInBounds(bases: number, bytes: number, largest: number): boolean {
  return bases <= MAX_BASES && bytes <= MAX_CHAIN_BYTES && largest <= MAX_DELTA_BYTES;
}

export interface IndexEntry {
  /** Relative to the packed folder, which is itself the entry "". Not to be trusted. */
  path: string;
  type: EntryType;
  mode: number;
  /** Microseconds since 1970. */
  modified: number;
  /** Unless it is not known. Many entries may share the object. */
  owner?: Owner;
  /** For a file or hard link. */
  content?: Content;
  /** For a symbolic link. */
  target?: string;
  /** For a hard link: the earlier file that it is another name of. */
  original?: IndexEntry;
  /** Tells an update that a file, or the files in a folder, need not be read again. Only a writer sets it. */
  stamp?: number;
}

/** A file or a hard link. */
export interface FileEntry extends IndexEntry {
  content: Content;
}

export function isFileEntry(entry: IndexEntry): entry is FileEntry {
  return entry.content !== undefined;
}

export function checkContentSize(content: Content, decodedSize: number): void {
  if (decodedSize !== content.size) throw damaged("its size is not the one in the index");
}
