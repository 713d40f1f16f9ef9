// Where the codebook with a given id may lie. Only its id identifies it, so it may have any name.

import { basename, dirname, resolve } from "node:path";
import { hasCodebookMagic, ID_BYTES, statedId } from "../codebook/file";
import { printable } from "../core/text";
import { childPath, type Disk } from "../files/disk";
import { FileSource } from "../files/source";
import { isTemporaryName } from "../files/temporary";
import { walk } from "../files/walk";
import { isArchiveName, isCompressedName } from "./names";

/** Files with such names are looked into first, which mostly spares opening all the others. */
const LIKELY_NAME = /book|\.[0-9a-f]{8}$/i;
const MOST_PLACES_SHOWN = 3;

/** It can be posted to a thread. */
export interface SearchPlaces {
  /** The codebooks, and folders of them, that the caller named. */
  named: readonly string[];
  /** The files and folders that the job works on. */
  operands: readonly string[];
}

export class CodebookSearch {
  readonly places: SearchPlaces;
  readonly #disk: Disk;
  readonly #given: string;
  /** By folder: the files that are not compressed. */
  readonly #listings = new Map<string, string[]>();
  readonly #statedIds = new Map<string, number | undefined>();

  /** `given` is the path of the job's own codebook, which need not exist. */
  constructor(disk: Disk, given: string, places: SearchPlaces) {
    this.#disk = disk;
    this.#given = given;
    this.places = places;
  }

  /** The files that say they have this id, the likeliest first. `near` is a file that needs it. */
  *candidates(id: number, near?: string): Generator<string> {
    const { named, operands } = this.places;
    const seen = new Set<string>();
    yield* named.filter((path) => this.#statedIdOf(path) === id);
    const stages = [
      () => this.#foldersAround(near === undefined ? [] : [near]),
      () => this.#foldersAround(operands),
      () => operands.flatMap((operand) => this.#foldersBelow(operand)),
    ].map(once);
    for (const isThorough of [false, true])
      for (const stage of stages)
        for (const path of this.#codebooksIn(stage(), isThorough))
          if (this.#statedIdOf(path) === id && seen.size < seen.add(path).size) yield path;
  }

  /** Where `candidates` looks, to follow "it is not". */
  describe(): string {
    const { named, operands } = this.places;
    const places = [
      named.length > 0 && `in ${listed(named)}`,
      operands.length > 0 && `in, beside or above ${listed(operands)}`,
      dirname(this.#given) !== "." && `beside ${printable(this.#given)}`,
      "in the working folder",
    ];
    return places.filter(Boolean).join(", nor ");
  }

  /** The named folders, and those from each path up to the root, both as it is spelled and past its links. */
  #foldersAround(paths: readonly string[]): string[] {
    const named = [this.#given, ...this.places.named];
    const folders = new Set(named.flatMap((path) => this.#spellingsOf(path).map((each) => this.#folderAt(each))));
    const climbed = new Set<string>();
    for (const path of paths.flatMap((each) => this.#spellingsOf(each)))
      for (let folder = this.#folderAt(path); !climbed.has(folder); folder = dirname(folder)) climbed.add(folder);
    return [...new Set([...folders, ...climbed, resolve(".")])];
  }

  #spellingsOf(path: string): string[] {
    return [resolve(path), this.#disk.realPath(path)];
  }

  #folderAt(path: string): string {
    return quietly(() => this.#disk.stat(path))?.kind === "directory" ? path : dirname(path);
  }

  #foldersBelow(root: string): string[] {
    const rules = { clearsAbandoned: false, enters: () => true, onUnreadable: () => {} };
    const entries = quietly(() => walk(this.#disk, root, rules)) ?? [];
    return entries.flatMap(({ path, kind }) => (kind === "directory" ? resolve(path) : []));
  }

  /** The old versions of a codebook that is linked to are kept beside the link's target. */
  *#codebooksIn(folders: string[], isThorough: boolean): Generator<string> {
    const waiting = new Set(folders);
    for (const folder of waiting) {
      for (const path of this.#filesIn(folder)) {
        if (!(isThorough || LIKELY_NAME.test(basename(path))) || this.#statedIdOf(path) === undefined) continue;
        yield path;
        waiting.add(dirname(this.#disk.realPath(path)));
      }
    }
  }

  #filesIn(folder: string): string[] {
    let paths = this.#listings.get(folder);
    if (!paths) {
      paths = (quietly(() => this.#disk.list(folder)) ?? [])
        .filter(({ kind }) => kind === "file" || kind === "symlink")
        .filter(({ name }) => !isCompressedName(name) && !isArchiveName(name) && !isTemporaryName(name))
        .map(({ name }) => childPath(folder, name));
      this.#listings.set(folder, paths);
    }
    return paths;
  }

  #statedIdOf(path: string): number | undefined {
    if (!this.#statedIds.has(path))
      this.#statedIds.set(
        path,
        quietly(() => readStatedId(this.#disk, path)),
      );
    return this.#statedIds.get(path);
  }
}

/** Undefined unless it starts as a native codebook. A link may lead to a device, which is never opened. */
function readStatedId(disk: Disk, path: string): number | undefined {
  const stats = disk.stat(path);
  if (stats?.kind !== "file" || stats.size <= 2 * ID_BYTES) return undefined;
  const file = FileSource.open(disk, path, true);
  try {
    return hasCodebookMagic(file.readAt(0, ID_BYTES))
      ? statedId(file.readAt(file.length - ID_BYTES, ID_BYTES))
      : undefined;
  } finally {
    file.close();
  }
}

/** A place that cannot be read simply has no codebook. */
function quietly<Result>(look: () => Result): Result | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

function once(list: () => string[]): () => string[] {
  let result: string[] | undefined;
  return () => {
    result ??= list();
    return result;
  };
}

function listed(paths: readonly string[]): string {
  const shown = paths.slice(0, MOST_PLACES_SHOWN).map(printable).join(", ");
  return paths.length > MOST_PLACES_SHOWN ? `${shown} or the ${paths.length - MOST_PLACES_SHOWN} other paths` : shown;
}
