import type { ByteSource, Range, Reading } from "../../core/byte-source";
import { readSoon } from "../../core/byte-source";
import { freshRoom, type Room } from "../../core/room";
import type { Content, IndexEntry } from "../../format/hcza/entry";
import { isStreamed, PIECED } from "../../format/hcza/entry";
import type { ArchiveIndex } from "../../format/hcza/index-reader";
import type { ArchiveLayout } from "../../format/hcza/layout";
import { lastOf, numberOf, readNumbered } from "../../format/hcza/layout";
import { Buffer } from "../../platform/buffer";
import { ArchiveContents } from "./contents";

/** One snapshot of a `.hcza`, whose index has been read. */
export class ArchiveReader {
  /** What messages call it. */
  readonly path: string;
  readonly contents: ArchiveContents;
  readonly layout: ArchiveLayout;
  readonly #onRepair: () => void;
  #entriesByPath: Map<string, IndexEntry> | undefined;
  #isAllSelected = false;

  /** The source stays the caller's, to close. */
  constructor(path: string, source: ByteSource, layout: ArchiveLayout, onRepair: () => void) {
    this.path = path;
    this.contents = new ArchiveContents(source, layout, onRepair);
    this.layout = layout;
    this.#onRepair = onRepair;
  }

  /** Any of the archive's, from 1. */
  async snapshot(number: number): Promise<ArchiveReader> {
    return this.#other(await this.read(readNumbered(this.layout, number, this.#onRepair)));
  }

  /** The last finished one, which may be this. */
  lastSnapshot(): ArchiveReader {
    return this.#other(lastOf(this.layout));
  }

  #other(layout: ArchiveLayout): ArchiveReader {
    return new ArchiveReader(this.path, this.contents.source, layout, this.#onRepair);
  }

  /** That of this snapshot, from 1. */
  get number(): number {
    return numberOf(this.layout);
  }

  /** The share that its tail is to have, in hundredths of a percent; 0 for the usual. */
  get parity(): number {
    return this.index.history().parity ?? 0;
  }

  get index(): ArchiveIndex {
    return this.layout.index;
  }

  /** Of several with one path, the first, as for every reader. */
  get entriesByPath(): ReadonlyMap<string, IndexEntry> {
    if (!this.#entriesByPath) {
      this.#entriesByPath = new Map();
      for (const entry of this.index.entries())
        if (!this.#entriesByPath.has(entry.path)) this.#entriesByPath.set(entry.path, entry);
    }
    return this.#entriesByPath;
  }

  /** A lone part is loaded now, for threads to share. In version 1, all is lost with it. */
  async loadLonePart(): Promise<void> {
    const { contents } = this;
    if (contents.facts.version === 1) await this.read(contents.book.loadPart(0));
    else if (contents.book.partCount === 1) await this.read(contents.tryLoading(0));
  }

  /** The numbers of the chosen entries below the top folder. */
  select(chooser: { chooses(path: string, isFolder: boolean): boolean }): number[] {
    const { index } = this;
    const { paths } = index;
    const selected: number[] = [];
    this.#isAllSelected = true;
    for (let number = 0; number < paths.length; number++) {
      const isFolder = index.typeOf(number) === "directory";
      if (paths[number] === "" && isFolder) continue;
      if (chooser.chooses(paths[number], isFolder)) selected.push(number);
      else this.#isAllSelected = false;
    }
    return selected;
  }

  get isAllSelected(): boolean {
    return this.#isAllSelected;
  }

  read<Result>(reading: Reading<Result>): Result | Promise<Result> {
    return readSoon(this.contents.source, reading);
  }

  /** With the repairs found so far. */
  readData({ offset, length }: Range): Buffer | Promise<Buffer> {
    return this.read(this.contents.data.readInto(offset, Buffer.allocUnsafe(length)));
  }

  /** Runs a reading of the data; and again, if it fails and that can be mended. */
  attempt<Result>(start: () => Reading<Result>): Result | Promise<Result> {
    return this.read(this.contents.data.attempt(start));
  }

  async mend({ offset, length }: Range): Promise<void> {
    await this.read(this.contents.data.mend(offset, length));
  }

  /** The contents that hold its bytes: its pieces, or itself. */
  async holdersOf(content: Content): Promise<Content[]> {
    return content.form === PIECED ? this.read(this.contents.listPieces(content)) : [content];
  }

  /** Decoded on this thread, and checked. Each piece lasts until the next. */
  async *plainPieces(content: Content, room: Room = freshRoom, firstBlock = 0): AsyncGenerator<Uint8Array> {
    if (!isStreamed(content)) {
      yield await this.read(this.contents.read(content, freshRoom, room));
      return;
    }
    const cursor = this.contents.cursorFor(content, firstBlock);
    for (let piece = await this.read(cursor.next(room)); piece; piece = await this.read(cursor.next(room))) yield piece;
  }
}
