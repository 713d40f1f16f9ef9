// Codebooks on disk, of either kind.

import { checkCodebookLength, formatId, hasCodebookMagic } from "../codebook/file";
import { WordBook } from "../codebook/word-book";
import { ArchiverError } from "../core/errors";
import type { Disk } from "../files/disk";
import { about } from "../files/io-errors";
import { FileSource } from "../files/source";
import type { Stats } from "../files/stats";
import { hasLegacyHeader, LegacyBook, resemblesTextCodebook } from "../format/legacy/book";

/** Enough of a file's start to tell whether it is a codebook. */
export const CODEBOOK_HEAD_BYTES = 512;

export type Book = WordBook | LegacyBook;

export function isCodebook(head: Uint8Array): boolean {
  return hasCodebookMagic(head) || hasLegacyHeader(head);
}

export function keptPath(path: string, id: number): string {
  return `${path}.${formatId(id)}`;
}

export function readCodebookFile(disk: Disk, path: string): { bytes: Buffer; stats: Stats } {
  const stats = about(path, () => disk.stat(path));
  if (!stats)
    throw new ArchiverError("NOT_FOUND", "there is no such codebook; build one with -b, or give its path last", {
      path,
    });
  if (stats.kind === "directory") {
    throw new ArchiverError("INVALID_ARGUMENT", "is a folder, but the last of several paths must be the codebook", {
      path,
    });
  }
  return about(path, () => {
    const file = FileSource.open(disk, path, true);
    try {
      const head = file.readAt(0, CODEBOOK_HEAD_BYTES);
      if (head.length > 4 && !hasCodebookMagic(head) && !resemblesTextCodebook(head)) {
        throw new ArchiverError(
          "UNKNOWN_FORMAT",
          "is not a codebook; the last of several paths must be one, built with -b",
        );
      }
      checkCodebookLength(file.stats.size);
      return { bytes: file.readAt(0, file.stats.size), stats: file.stats };
    } finally {
      file.close();
    }
  });
}

export function parseBook(path: string, bytes: Uint8Array): Book {
  return about(path, () => (resemblesTextCodebook(bytes) ? new LegacyBook(bytes) : WordBook.load(bytes)));
}
