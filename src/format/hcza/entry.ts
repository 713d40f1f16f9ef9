// What an archive's index says of its members.

import { damaged } from "../../core/errors";

export const MAX_ENTRIES = 1 << 22;
export const MAX_INDEX_BYTES = 1 << 28;
export const MAX_MODE = 0o7777;
export const MICROSECONDS = 1e6;

/** In the order of their numbers in the index. */
export const ENTRY_TYPES = ["file", "directory", "symlink", "hardlink"] as const;
export type EntryType = (typeof ENTRY_TYPES)[number];

/** The bytes of one or more files: a `.hcz` inside the archive. */
export interface Content {
  offset: number;
  storedSize: number;
  size: number;
  /** The length of the search filter that follows it, or 0. It covers all since the filter before. */
  filterLength: number;
}

export interface IndexEntry {
  /** Relative to the packed folder, which is itself the entry "". Not to be trusted. */
  path: string;
  type: EntryType;
  mode: number;
  /** Microseconds since 1970. */
  modified: number;
  /** For a file or hard link. */
  content?: Content;
  /** For a symbolic link. */
  target?: string;
  /** For a hard link: the earlier file that it is another name of. */
  original?: IndexEntry;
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
