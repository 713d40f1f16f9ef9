// A native codebook: one id, and one or more parts, each loaded when a block needs it.

import type { ByteSource, Reading } from "../core/byte-source";
import { readSoon, sourceOfBytes } from "../core/byte-source";
import { inSharedMemory } from "../platform/buffer";
import { PartCache, type PartReader } from "./part-cache";
import type { PartedFile } from "./parted-file";
import { readPartedFile } from "./parted-file";
import { PartSelector } from "./selector";
import type { SharedWordBook } from "./word-book";
import { WordBook } from "./word-book";

export interface BookFacts {
  /** That of the `.hcz` files which it writes. */
  version: number;
  id: number;
  partCount: number;
}

/** A codebook, as it is posted to a worker thread. */
export interface SharedNativeBook {
  /** Not for a book that lies in an archive, which the worker reads by itself. */
  file: PartedFile | undefined;
  /** Threads share the tables of a lone part. Of several, each loads what it needs. */
  onlyPart: SharedWordBook | undefined;
}

export class NativeBook implements BookFacts {
  readonly version: number;
  readonly id: number;
  readonly partCount: number;
  /** If the parts lie in memory. */
  readonly file: PartedFile | undefined;
  readonly #source: ByteSource;
  readonly #parts: PartCache;
  #selector: PartSelector | undefined;

  constructor(facts: BookFacts, source: ByteSource, readPart: PartReader, file?: PartedFile) {
    this.version = facts.version;
    this.id = facts.id;
    this.partCount = facts.partCount;
    this.file = file;
    this.#source = source;
    this.#parts = new PartCache(readPart);
  }

  /** The bytes must not change afterwards. A lone part is loaded at once, so that its faults show here. */
  static load(bytes: Uint8Array): NativeBook {
    const book = NativeBook.of(readPartedFile(bytes));
    if (book.partCount === 1) book.part(0);
    return book;
  }

  static of(given: PartedFile): NativeBook {
    const { parts } = given;
    const file = parts.length > 1 ? { ...given, data: inSharedMemory(given.data) } : given;
    const readPart: PartReader = (part, spent) => WordBook.read(parts[part].offset, parts[part].length, spent);
    return new NativeBook({ ...file, partCount: parts.length }, sourceOfBytes(file.data), readPart, file);
  }

  /** From a source that answers later, it must have been loaded just before. */
  part(part: number, blockBytes = 0): WordBook {
    const book = this.#parts.use(part, blockBytes) ?? readSoon(this.#source, this.loadPart(part));
    if (book instanceof Promise) throw new Error("a part of the codebook was used before it was loaded");
    return book;
  }

  hasLoaded(part: number): boolean {
    return this.#parts.has(part);
  }

  loadPart(part: number): Reading<WordBook> {
    return this.#parts.load(part);
  }

  /** For a block of text. */
  choosePart(block: Uint8Array): number {
    if (this.partCount === 1 || !this.file) return 0;
    const { data, selector } = this.file;
    this.#selector ??= new PartSelector(
      data.subarray(selector.offset, selector.offset + selector.length),
      this.partCount,
    );
    return this.#selector.choose(block);
  }

  /** For threads that will encode, the encoder's index is built first, so that they share one. */
  share(encodesWith?: { best?: boolean }): SharedNativeBook {
    const onlyPart = this.partCount === 1 ? this.#parts.use(0, 0) : undefined;
    if (encodesWith) onlyPart?.encoderIndex(encodesWith.best ?? false);
    // A thread that has the tables has no use for their bytes.
    const file = onlyPart && this.file ? { ...this.file, data: new Uint8Array(0) } : this.file;
    return { file, onlyPart: onlyPart?.share() };
  }

  attach({ onlyPart }: SharedNativeBook): this {
    if (onlyPart) this.#parts.adopt(0, WordBook.attach(onlyPart));
    return this;
  }
}
