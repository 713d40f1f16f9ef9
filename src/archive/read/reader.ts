import type { ByteSource, Range, Reading } from "../../core/byte-source";
import { readSoon } from "../../core/byte-source";
import { freshRoom } from "../../core/room";
import { Codebooks } from "../../engine/codebooks";
import type { Job } from "../../engine/job";
import { MemberStream } from "../../engine/tasks/member-source";
import type { Task } from "../../engine/tasks/task";
import type { Disk } from "../../files/disk";
import type { Chunk } from "../../files/source";
import { HczDecoder, onlyBook } from "../../format/hcz/decoder";
import type { Content, FileEntry, IndexEntry } from "../../format/hcza/entry";
import { checkContentSize, WHOLE_HCZ } from "../../format/hcza/entry";
import { ARCHIVE_HEADER, ARCHIVE_VERSION } from "../../format/hcza/header";
import type { ArchiveIndex } from "../../format/hcza/index-reader";
import type { ArchiveLayout } from "../../format/hcza/layout";
import { readLayoutUpTo, readNumbered } from "../../format/hcza/layout";
import { ArchiveContents } from "./contents";
import { entriesByPathOf } from "./member-paths";

export function repairNoter(disk: Disk, path: string): () => void {
  return () => void disk.repairedPaths.add(path);
}

/** One snapshot of a `.hcza`, whose index has been read. */
export class ArchiveReader {
  readonly path: string;
  readonly contents: ArchiveContents;
  readonly layout: ArchiveLayout;
  readonly #disk: Disk;
  #codebooks: Codebooks | undefined;
  #entriesByPath: Map<string, IndexEntry> | undefined;
  #isAllSelected = false;

  /** The source stays the caller's, to close. */
  constructor(disk: Disk, path: string, source: ByteSource, layout: ArchiveLayout) {
    this.#disk = disk;
    this.path = path;
    this.contents = new ArchiveContents(source, layout, repairNoter(disk, path));
    this.layout = layout;
  }

  /** This one or an earlier one, from 1. */
  async snapshot(number: number): Promise<ArchiveReader> {
    const layout = await this.#read(readNumbered(this.layout, number, repairNoter(this.#disk, this.path)));
    return new ArchiveReader(this.#disk, this.path, this.contents.source, layout);
  }

  /** That of this snapshot, from 1. */
  get number(): number {
    return this.index.history().earlier.length + 1;
  }

  /** The last finished one, which may be this. */
  async lastSnapshot(): Promise<ArchiveReader> {
    const { version, length } = this.layout;
    if (version < ARCHIVE_VERSION) return this;
    const layout = await this.#read(readLayoutUpTo(length, ARCHIVE_HEADER, repairNoter(this.#disk, this.path)));
    return new ArchiveReader(this.#disk, this.path, this.contents.source, layout);
  }

  get index(): ArchiveIndex {
    return this.layout.index;
  }

  /** Of several with one path, the first, as for every reader. */
  get entriesByPath(): ReadonlyMap<string, IndexEntry> {
    this.#entriesByPath ??= entriesByPathOf(this.layout);
    return this.#entriesByPath;
  }

  /** A lone part is loaded now, for the threads to share. In version 1, all is lost with it. */
  async codebooks(): Promise<Codebooks> {
    const { contents } = this;
    if (contents.facts.version === 1) await this.#read(contents.book.loadPart(0));
    else if (contents.book.partCount === 1) await this.#read(contents.tryLoading(0));
    this.#codebooks ??= new Codebooks(this.#disk, this.path, contents.book);
    return this.#codebooks;
  }

  /** The numbers of the entries below the top folder that the job's patterns choose. */
  select(job: Job): number[] {
    const { index } = this;
    const { paths } = index;
    const chooser = job.selection.amongMembers(this.path);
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

  #read<Result>(reading: Reading<Result>): Result | Promise<Result> {
    return readSoon(this.contents.source, reading);
  }

  /** With the repairs found so far. */
  readData({ offset, length }: Range): Buffer | Promise<Buffer> {
    return this.#read(this.contents.data.readInto(offset, Buffer.allocUnsafe(length)));
  }

  /** Runs a reading of the data; and again, if it fails and that can be mended. */
  attempt<Result>(start: () => Reading<Result>): Result | Promise<Result> {
    return this.#read(this.contents.data.attempt(start));
  }

  async mend({ offset, length }: Range): Promise<void> {
    await this.#read(this.contents.data.mend(offset, length));
  }

  /** Of a content that is a whole `.hcz`. */
  async *storedChunks(content: Content): AsyncGenerator<Chunk> {
    const stream = new MemberStream(this.contents, content);
    try {
      for (let isLast = false; !isLast; ) {
        const chunk = await stream.read();
        isLast = chunk.isLast;
        yield chunk;
      }
    } finally {
      stream.close();
    }
  }

  /** Decoded on this thread, and checked. Each piece lasts until the next. */
  async *plainPieces(content: Content): AsyncGenerator<Uint8Array> {
    if (content.form !== WHOLE_HCZ) {
      yield await this.#read(this.contents.read(content));
      return;
    }
    const decoder = new HczDecoder(onlyBook(this.contents.book), undefined, content.part);
    let size = 0;
    for await (const { bytes, isLast } of this.storedChunks(content)) {
      for (const piece of decoder.push(bytes, isLast, freshRoom)) {
        size += piece.length;
        if (size > content.size) checkContentSize(content, size);
        yield piece;
      }
    }
    checkContentSize(content, size);
  }

  taskFor({ path, content, mode, modified }: FileEntry, output?: string): Task {
    const member = { archive: this.path, content, attributes: { mode, modified } };
    return { path, origin: "walk", output, member, expectsFreeName: false };
  }
}
