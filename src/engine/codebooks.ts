// The codebooks that a job can use: the one it was given, those kept beside it as `<name>.<id>`, and those it finds.

import { basename, dirname, relative, resolve } from "node:path";
import { formatId } from "../codebook/file";
import type { SharedNativeBook } from "../codebook/native-book";
import { NativeBook } from "../codebook/native-book";
import { ArchiverError } from "../core/errors";
import { printable } from "../core/text";
import { childPath, type Disk } from "../files/disk";
import type { NamedFile } from "../files/identity";
import { about, errorAbout } from "../files/io-errors";
import { filesAt } from "../files/replacing";
import { LegacyBook } from "../format/legacy/book";
import { collectBeforeNextKernel } from "../platform/collection";
import type { Book } from "./codebook-files";
import { keptPath, parseBook, readCodebookFile } from "./codebook-files";
import { CodebookSearch, type SearchPlaces } from "./codebook-search";
import type { ReadOptions } from "./types";
import type { Place } from "./urls";

export const DEFAULT_CODEBOOK = "HuffmanCodebook";
const KEPT_SUFFIX = /^\.[0-9a-f]{8}$/;
/** Each has a memory of its own, and a batch of projects may have hundreds. */
const MOST_LOADED_BOOKS = 8;

export interface SharedCodebooks {
  path: string;
  primary?: SharedNativeBook;
  places?: SearchPlaces;
}

export class Codebooks {
  readonly path: string;
  readonly #disk: Disk;
  readonly #search: CodebookSearch | undefined;
  /** By path, in the order of loading. A failure is kept too, or every file would try again. */
  readonly #books = new Map<string, Book | ArchiverError>();
  readonly #pathsById = new Map<number, string | ArchiverError>();
  #files: NamedFile[] | undefined;

  /** Without `places`, no other codebook is sought. */
  constructor(disk: Disk, path: string = DEFAULT_CODEBOOK, primary?: NativeBook, places?: SearchPlaces) {
    this.#disk = disk;
    this.path = path;
    this.#search = places && new CodebookSearch(disk, path, places);
    if (primary) this.#books.set(path, primary);
  }

  static attach(disk: Disk, { path, primary, places }: SharedCodebooks): Codebooks {
    return new Codebooks(disk, path, primary?.file && NativeBook.of(primary.file).attach(primary), places);
  }

  /** For a thread that loads by itself what it needs. */
  get whereabouts(): SharedCodebooks {
    return { path: this.path, places: this.#search?.places };
  }

  share(encodesWith?: { best?: boolean }): SharedCodebooks {
    const primary = this.#load(this.path);
    if (!(primary instanceof NativeBook)) return this.whereabouts;
    return { ...this.whereabouts, primary: about(this.path, () => primary.share(encodesWith)) };
  }

  get isLegacy(): boolean {
    return this.#load(this.path) instanceof LegacyBook;
  }

  /** The codebook that the job was given. `advice` is for when there is none. */
  primary(advice = "check the path"): Book {
    const book = this.#load(this.path);
    if (!(book instanceof ArchiverError)) return book;
    throw book.code === "NOT_FOUND" ? new ArchiverError(book.code, `there is no such codebook; ${advice}`, book) : book;
  }

  /** `near` is the file that needs it. */
  readonly find = (id: number, near?: string): NativeBook => {
    const book = this.#load(this.pathOf(id, near));
    if (book instanceof NativeBook && book.id === id) return book;
    // It was let go, and another has taken its name since.
    this.#pathsById.delete(id);
    return this.find(id, near);
  };

  /** Where a sound codebook with this id lies. Throws if there is none. */
  pathOf(id: number, near?: string): string {
    const path = this.#pathsById.get(id) ?? this.#seek(id, near);
    this.#pathsById.set(id, path);
    if (path instanceof ArchiverError) throw path;
    return path;
  }

  /** Whether it is the given one, or kept beside that. */
  isOwn(id: number): boolean {
    return [this.path, keptPath(this.path, id)].some((path) => this.#has(path, id));
  }

  /** The text codebooks among the own ones, the given one first. */
  legacyBooks(): LegacyBook[] {
    return [this.path, ...this.keptPaths()]
      .map((path) => this.#load(path))
      .filter((book) => book instanceof LegacyBook);
  }

  /** The own ones that are on disk, and the links that they are reached by. */
  get files(): NamedFile[] {
    this.#files ??= [this.path, ...this.keptPaths()].flatMap((path) => filesAt(this.#disk, path));
    return this.#files;
  }

  keptPaths(): string[] {
    const directory = dirname(this.path);
    const name = basename(this.path);
    try {
      return this.#disk
        .list(directory)
        .filter((entry) => entry.name.startsWith(name) && KEPT_SUFFIX.test(entry.name.slice(name.length)))
        .map((entry) => this.path + entry.name.slice(name.length));
    } catch {
      return [];
    }
  }

  #has(path: string, id: number): boolean {
    const book = this.#load(path);
    return book instanceof NativeBook && book.id === id;
  }

  #seek(id: number, near: string | undefined): string | ArchiverError {
    const tried = [keptPath(this.path, id), this.path];
    const own = tried.findLast((path) => this.#has(path, id));
    if (own !== undefined) return own;
    for (const absolute of this.#search?.candidates(id, near) ?? []) {
      const path = shortened(absolute);
      if (this.#has(path, id)) return path;
      tried.unshift(path);
    }
    const isFault = (book: Book | ArchiverError): book is ArchiverError =>
      book instanceof ArchiverError && book.code !== "NOT_FOUND";
    return tried.map((path) => this.#load(path)).find(isFault) ?? this.#missing(id);
  }

  /** The words are the same for all files that need it, so that the command can say them once. */
  #missing(id: number): ArchiverError {
    const given = this.#load(this.path);
    const kind = given instanceof NativeBook ? `is ${formatId(given.id)}` : "is a text codebook";
    const facts = [`${printable(this.path)} ${given instanceof ArchiverError ? "does not exist" : kind}`];
    if (this.#search) facts.push(`it is not ${this.#search.describe()}`);
    const advice = "give the codebook used to compress, or its folder, with --codebook";
    return new ArchiverError(
      "WRONG_CODEBOOK",
      `needs codebook ${formatId(id)}, but ${facts.join(", and ")}; ${advice}`,
    );
  }

  #load(path: string): Book | ArchiverError {
    let book = this.#books.get(path);
    if (book !== undefined) return book;
    this.#makeRoom();
    try {
      book = parseBook(this.#disk, path, readCodebookFile(this.#disk, path).bytes);
    } catch (error) {
      book = errorAbout(path, error);
    }
    this.#books.set(path, book);
    return book;
  }

  #makeRoom(): void {
    const loaded = [...this.#books].filter(([path, book]) => path !== this.path && book instanceof NativeBook);
    if (loaded.length < MOST_LOADED_BOOKS) return;
    this.#books.delete(loaded[0][0]);
    collectBeforeNextKernel();
  }
}

/** From the working folder, if it lies below that. */
function shortened(path: string): string {
  const below = relative(resolve("."), resolve(path));
  return below.startsWith("..") ? path : below;
}

/** For a job on these operands. The places that the caller names must exist. */
export function codebooksFor(disk: Disk, operands: readonly Place[], options: ReadOptions): Codebooks {
  const { codebook, codebooks: named = [] } = options;
  for (const path of named) {
    const stats = about(path, () => disk.statExisting(path));
    if (stats.kind !== "directory") readCodebookFile(disk, path);
  }
  const paths = operands.filter((operand): operand is string => typeof operand === "string" && operand !== "-");
  return new Codebooks(disk, codebook, undefined, { named, operands: paths });
}

/** For compressing: the one given, or else the default one of the working folder, or else that of a named folder. */
export function codebookToCompressWith(disk: Disk, { codebook, codebooks: named = [] }: ReadOptions): string {
  if (codebook !== undefined) return codebook;
  const folders = named.filter((path) => about(path, () => disk.stat(path))?.kind === "directory");
  const paths = [DEFAULT_CODEBOOK, ...folders.map((folder) => childPath(folder, DEFAULT_CODEBOOK))];
  return paths.find((path) => about(path, () => disk.lstat(path)) !== undefined) ?? DEFAULT_CODEBOOK;
}

/** For reading. A codebook that the caller names must be sound; the default one may never be needed. */
export function checkGivenCodebook(codebooks: Codebooks, { codebook }: ReadOptions): void {
  if (codebook !== undefined)
    codebooks.primary("check the path, or leave it out to have each file's codebook found by its id");
}
