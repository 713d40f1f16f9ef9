// The codebooks that a job can use: the one it was given, and those kept beside it as `<name>.<id>`.

import { basename, dirname } from "node:path";
import { formatId } from "../codebook/file";
import type { SharedNativeBook } from "../codebook/native-book";
import { NativeBook } from "../codebook/native-book";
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
  primary?: SharedNativeBook;
}

export class Codebooks {
  readonly path: string;
  readonly #disk: Disk;
  /** By path. A failure is kept too, or every file would try again. */
  readonly #books = new Map<string, Book | ArchiverError>();
  #files: NamedFile[] | undefined;

  constructor(disk: Disk, path: string = DEFAULT_CODEBOOK, primary?: NativeBook) {
    this.#disk = disk;
    this.path = path;
    if (primary) this.#books.set(path, primary);
  }

  /** `archiveBook` is this thread's own way to the book, if that lies in an archive. */
  static attach(disk: Disk, { path, primary }: SharedCodebooks, archiveBook?: NativeBook): Codebooks {
    const book = primary?.file ? NativeBook.of(primary.file) : archiveBook;
    return new Codebooks(disk, path, primary && book?.attach(primary));
  }

  share(encodesWith?: { best?: boolean }): SharedCodebooks {
    const primary = this.#load(this.path);
    if (!(primary instanceof NativeBook)) return { path: this.path };
    return { path: this.path, primary: about(this.path, () => primary.share(encodesWith)) };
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

  readonly find = (id: number): NativeBook => {
    const primary = this.#load(this.path);
    if (primary instanceof NativeBook && primary.id === id) return primary;
    const kept = this.#load(keptPath(this.path, id));
    if (kept instanceof NativeBook && kept.id === id) return kept;
    for (const book of [kept, primary]) if (book instanceof ArchiverError && book.code !== "NOT_FOUND") throw book;
    const name = printable(this.path);
    if (primary instanceof ArchiverError) throw wrongCodebook(id, `${name} does not exist`);
    throw wrongCodebook(id, `${name} is ${primary instanceof NativeBook ? formatId(primary.id) : "a text codebook"}`);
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
      book = parseBook(this.#disk, path, readCodebookFile(this.#disk, path).bytes);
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
