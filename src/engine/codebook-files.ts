// Codebooks on disk, of either kind.

import { checkCodebookLength, formatId, hasCodebookMagic, MAX_CODEBOOK_BYTES } from "../codebook/file";
import { NativeBook } from "../codebook/native-book";
import { MIN_PROTECTED_BYTES, mendedCopy } from "../codebook/parted-file";
import { ArchiverError } from "../core/errors";
import type { Disk } from "../files/disk";
import { about } from "../files/io-errors";
import { SalvagingSource } from "../files/salvage";
import { FileSource } from "../files/source";
import type { Stats } from "../files/stats";
import { hasLegacyHeader, isTextCodebook, LegacyBook, resemblesTextCodebook } from "../format/legacy/book";

/** Enough of a file's start to tell whether it is a codebook. */
export const CODEBOOK_HEAD_BYTES = 512;

export type Book = NativeBook | LegacyBook;

export function isCodebook(head: Uint8Array): boolean {
  return hasCodebookMagic(head) || hasLegacyHeader(head);
}

export function keptPath(path: string, id: number): string {
  return `${path}.${formatId(id)}`;
}

export function readCodebookFile(disk: Disk, path: string): { bytes: Buffer; stats: Stats } {
  const stats = about(path, () => disk.stat(path));
  if (!stats) throw new ArchiverError("NOT_FOUND", "there is no such codebook; check the path", { path });
  if (stats.kind === "directory") {
    throw new ArchiverError("INVALID_ARGUMENT", "is a folder, but the last of several paths must be the codebook", {
      path,
    });
  }
  return about(path, () => {
    const file = FileSource.open(disk, path, true);
    try {
      const head = file.readAt(0, CODEBOOK_HEAD_BYTES);
      const isKnown = head.length <= 4 || hasCodebookMagic(head) || resemblesTextCodebook(head);
      if (isKnown) checkCodebookLength(file.length);
      // Parity may bring back a start that is damaged.
      const mayBeMended = file.length >= MIN_PROTECTED_BYTES && file.length <= MAX_CODEBOOK_BYTES;
      const source = hasCodebookMagic(head) ? new SalvagingSource(disk, file) : file;
      const bytes = isKnown || mayBeMended ? source.readInto(0, Buffer.allocUnsafe(file.length)) : undefined;
      if (bytes && (isKnown || mendedCopy(bytes))) return { bytes, stats: file.stats };
      throw new ArchiverError(
        "UNKNOWN_FORMAT",
        "is not a codebook; check the path, and note that the last of several paths is taken for one",
      );
    } finally {
      file.close();
    }
  });
}

export function parseBook(disk: Disk, path: string, bytes: Uint8Array): Book {
  const book = about(path, () => (isTextCodebook(bytes) ? new LegacyBook(bytes) : NativeBook.load(bytes)));
  if (book instanceof NativeBook && book.file?.wasRepaired) disk.repairedPaths.add(path);
  return book;
}
