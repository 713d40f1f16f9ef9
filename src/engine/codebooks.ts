// The codebooks that a job can use: the one it was given, and those kept beside it as `<name>.<id>`.

import { basename, dirname } from "node:path";
import { formatId } from "../codebook/file";
import { type SharedWordBook, WordBook } from "../codebook/word-book";
import { ArchiverError } from "../core/errors";
import { printable } from "../core/text";
import { childPath, type Disk } from "../files/disk";
import type { NamedFile } from "../files/identity";
import { about, errorAbout } from "../files/io-errors";
import { filesAt } from "../files/replacing";
import { wrongCodebook } from "../format/hcz/decoder";
import { LegacyBook } from "../format/legacy/book";
import type { Book } from "./codebook-files";
import { keptPath, parseBook, readCodebookFile } from "./codebook-files";

export const DEFAULT_CODEBOOK = "HuffmanCodebook";
const KEPT_SUFFIX = /^\.[0-9a-f]{8}$/;

export interface SharedCodebooks {
  path: string;
  primary?: SharedWordBook;
}

export class Codebooks {
  readonly path: string;
  readonly #disk: Disk;
  /** By path. A failure is kept too, or every file would try again. */
  readonly #books = new Map<string, Book | ArchiverError>();
  #files: NamedFile[] | undefined;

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

  /** Those on disk, and the links that they are reached by. */
  get files(): NamedFile[] {
    this.#files ??= this.#paths().flatMap((path) => filesAt(this.#disk, path));
    return this.#files;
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
