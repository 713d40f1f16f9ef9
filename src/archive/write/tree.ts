// What is packed: entries that open themselves, be they of a folder, a tar, memory or a snapshot.

import { ArchiverError } from "../../core/errors";
import type { Room } from "../../core/room";
import type { Content, IndexEntry } from "../../format/hcza/entry";

export interface OpenFile {
  /** As it was when the file was opened. */
  readonly length: number;
  /** From the start to its real end. Each lasts until the next. */
  chunks(): Iterable<{ bytes: Uint8Array; isLast: boolean }>;
  /** Shorter than `length` only at the end of the file. The result must not be changed. */
  readAt(offset: number, length: number, room?: Room): Buffer;
  /** Whether these bytes stand at this offset. */
  hasAt(offset: number, bytes: Uint8Array): boolean;
  close(): void;
}

export interface TreeItem {
  /** What messages call it. */
  readonly path: string;
  /** Packing gives it its content. */
  readonly entry: IndexEntry;
  /** When it was listed. */
  readonly size: number;
  /** For a file. It is opened several times, and may have changed or gone each time. */
  open(): OpenFile;
  /** For a file with several names: the same for all of them. */
  inode?: string;
  /** For a file that had the same bytes as another when they were compared: of those bytes. */
  digest?: string;
  /** What the archive has of it already. */
  kept?: Content;
  /** It was opened, and proved not to be the file that its stamp describes. */
  wasAnotherWhenRead?: boolean;
  /** For a member that is packed anew: an earlier one has its path, and readers take that. */
  isShadowed?: boolean;
}

/** In the order of a walk: the top folder, and each folder before what is in it. */
export type Tree = TreeItem[];

export function isFile({ entry }: TreeItem): boolean {
  return entry.type === "file";
}

export async function withFile<Result>(file: OpenFile, work: (file: OpenFile) => Promise<Result>): Promise<Result> {
  try {
    return await work(file);
  } finally {
    file.close();
  }
}

/** At most this many bytes from the start. Closes the file. */
export function startOf(file: OpenFile, most: number, room?: Room): Buffer {
  try {
    return file.readAt(0, Math.min(file.length, most), room);
  } finally {
    file.close();
  }
}

/** For a caller to whom a file or content that cannot be read is simply of no use. */
export function unlessStopped(error: unknown): undefined {
  if (error instanceof ArchiverError && error.code === "ABORTED") throw error;
  return undefined;
}

export function lastNameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}
