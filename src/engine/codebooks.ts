// The codebooks that a job can use: the one it was given, and those kept beside it as `<name>.<id>`.

import { basename, dirname } from "node:path";
import { checkCodebookLength, formatId, hasCodebookMagic } from "../codebook/file";
import { type SharedWordBook, WordBook } from "../codebook/word-book";
import { ArchiverError } from "../core/errors";
import { printable } from "../core/text";
import { childPath, type Disk } from "../files/disk";
import { isSameFile, type NamedFile } from "../files/identity";
import { about, errorAbout } from "../files/io-errors";
import { FileSource } from "../files/source";
import type { Stats } from "../files/stats";
import { wrongCodebook } from "../format/hcz/decoder";
import { hasLegacyHeader, LegacyBook, resemblesTextCodebook } from "../format/legacy/book";

export const DEFAULT_CODEBOOK = "HuffmanCodebook";
/** Enough of a file's start to tell whether it is a codebook. */
export const CODEBOOK_HEAD_BYTES = 512;
const KEPT_SUFFIX = /^\.[0-9a-f]{8}$/;

export type Book = WordBook | LegacyBook;

export interface SharedCodebooks {
  path: string;
  primary?: SharedWordBook;
}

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

export class Codebooks {
  readonly path: string;
  readonly #disk: Disk;
  /** By path. A failure is kept too, or every file would try again. */
  readonly #books = new Map<string, Book | ArchiverError>();
  #ownFiles: NamedFile[] | undefined;

  constructor(disk: Disk, path: string = DEFAULT_CODEBOOK, primary?: WordBook) {
    this.#disk = disk;
    this.path = path;
    if (primary) this.#books.set(path, primary);
  }

  static attach(disk: Disk, { path, primary }: SharedCodebooks): Codebooks {
    return new Codebooks(disk, path, primary && WordBook.attach(primary));
  }

  /** For threads that will encode, the encoder's index is built first, so that they share one. */
  share(encodesWith?: { best?: boolean }): SharedCodebooks {
    const primary = this.#load(this.path);
    if (!(primary instanceof WordBook)) return { path: this.path };
    if (encodesWith) about(this.path, () => primary.encoderIndex(encodesWith.best ?? false));
    return { path: this.path, primary: primary.share() };
  }

  get isLegacy(): boolean {
    return this.#load(this.path) instanceof LegacyBook;
  }

  /** The codebook that the job was given. */
  primary(): Book {
    const book = this.#load(this.path);
    if (book instanceof ArchiverError) throw book;
    return book;
  }

  readonly find = (id: number): WordBook => {
    const primary = this.#load(this.path);
    if (primary instanceof WordBook && primary.id === id) return primary;
    const kept = this.#load(keptPath(this.path, id));
    if (kept instanceof WordBook && kept.id === id) return kept;
    for (const book of [kept, primary]) if (book instanceof ArchiverError && book.code !== "NOT_FOUND") throw book;
    const name = printable(this.path);
    if (primary instanceof ArchiverError) throw wrongCodebook(id, `${name} does not exist`);
    throw wrongCodebook(id, `${name} is ${primary instanceof WordBook ? formatId(primary.id) : "a text codebook"}`);
  };

  /** The text codebooks among them, the given one first. */
  legacyBooks(): LegacyBook[] {
    return this.#paths()
      .map((path) => this.#load(path))
      .filter((book) => book instanceof LegacyBook);
  }

  /** Whether this file is one of them, under any name, or the link that one is reached by. */
  holds(file: NamedFile): boolean {
    const disk = this.#disk;
    this.#ownFiles ??= this.#paths().flatMap((path) =>
      [disk.stat(path), disk.lstat(path)].flatMap((stats) => (stats ? { path, stats } : [])),
    );
    return this.#ownFiles.some((own) => isSameFile(disk, own, file));
  }

  #paths(): string[] {
    const directory = dirname(this.path);
    const name = basename(this.path);
    try {
      const kept = this.#disk
        .list(directory)
        .filter((entry) => entry.name.startsWith(name) && KEPT_SUFFIX.test(entry.name.slice(name.length)));
      return [this.path, ...kept.map((entry) => childPath(directory, entry.name))];
    } catch {
      return [this.path];
    }
  }

  #load(path: string): Book | ArchiverError {
    let book = this.#books.get(path);
    if (book !== undefined) return book;
    try {
      book = parseBook(path, readCodebookFile(this.#disk, path).bytes);
    } catch (error) {
      book = errorAbout(path, error);
    }
    this.#books.set(path, book);
    return book;
  }
}

/** A codebook that the caller names must be sound; the default one may never be needed. */
export function openCodebooks(disk: Disk, path: string | undefined): Codebooks {
  const codebooks = new Codebooks(disk, path);
  if (path !== undefined) codebooks.primary();
  return codebooks;
}
