import type { ByteSource, Range, Reading } from "../core/byte-source";
import { readSoon } from "../core/byte-source";
import type { ArchiverError } from "../core/errors";
import { GROUP_BYTES } from "../core/parity";
import { freshRoom } from "../core/room";
import { Codebooks } from "../engine/codebooks";
import type { Input } from "../engine/inputs";
import { failToRead } from "../engine/inputs";
import type { Job } from "../engine/job";
import { saveIfPiped } from "../engine/piped-archives";
import { MemberStream } from "../engine/tasks/member-source";
import type { Task } from "../engine/tasks/task";
import type { Disk } from "../files/disk";
import type { NamedFile } from "../files/identity";
import { about, errorAbout } from "../files/io-errors";
import type { SavedStream } from "../files/pipes";
import type { Chunk } from "../files/source";
import { HczDecoder, onlyBook } from "../format/hcz/decoder";
import { incompletenessOf, readChosenLayout, type SnapshotChoice } from "../format/hcza/choice";
import { ArchiveContents } from "../format/hcza/contents";
import type { Content, FileEntry, IndexEntry } from "../format/hcza/entry";
import { checkContentSize, MICROSECONDS, WHOLE_HCZ } from "../format/hcza/entry";
import { MAX_SNAPSHOT_TIME, type SnapshotFacts } from "../format/hcza/history";
import type { ArchiveIndex } from "../format/hcza/index-reader";
import type { ArchiveLayout } from "../format/hcza/layout";
import { readNumbered, snapshotsOf } from "../format/hcza/layout";
import { openArchiveFile, openSavedArchive } from "./open";

function repairNoter(disk: Disk, path: string): () => void {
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
  static async open(disk: Disk, path: string, source: ByteSource, choice: SnapshotChoice = {}): Promise<ArchiveReader> {
    const { layout } = await readSoon(source, readChosenLayout(source.length, choice, repairNoter(disk, path)));
    return new ArchiveReader(disk, path, source, layout);
  }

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

  get index(): ArchiveIndex {
    return this.layout.index;
  }

  /** Of several with one path, the last. */
  get entriesByPath(): ReadonlyMap<string, IndexEntry> {
    if (!this.#entriesByPath) {
      this.#entriesByPath = new Map();
      for (const entry of this.index.entries()) this.#entriesByPath.set(entry.path, entry);
    }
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

  /** Looks at every group, so that damage shows even where no member lies. False if some is beyond repair. */
  async checkParity(pause: () => Promise<void> | undefined): Promise<boolean> {
    const { data, source } = this.contents;
    for (let offset = 0; offset < source.length; offset += GROUP_BYTES) {
      await this.#read(data.mend(offset, 1));
      await pause();
    }
    return !data.isBeyondRepair;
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

/** An archive on a disk. */
export interface ArchiveFile extends NamedFile {
  archive: ArchiveReader;
  /** All of them. One that has no time of its own gets the file's. */
  readonly snapshots: SnapshotFacts[];
}

/** A job is warned if the archive's end is not as it should be. */
export async function withArchive<Result>(
  disk: Disk,
  path: string,
  work: (file: ArchiveFile) => Promise<Result>,
  { job, saved: given, ...choice }: SnapshotChoice & { job?: Job; saved?: SavedStream } = {},
): Promise<Result> {
  const saved = given ?? (job && (await saveIfPiped(job, path)));
  const onRepair = repairNoter(disk, path);
  const opened = about(path, () =>
    saved ? openSavedArchive(disk, saved, choice, onRepair) : openArchiveFile(disk, path, choice, onRepair),
  );
  const { file, source, layout, last } = opened;
  const fileTime = Math.min(Math.max(1, Math.floor(file.stats.modified / MICROSECONDS)), MAX_SNAPSHOT_TIME);
  let snapshots: SnapshotFacts[] | undefined;
  try {
    const incompleteness = incompletenessOf(opened);
    if (incompleteness) job?.warn("SNAPSHOT_INCOMPLETE", path, incompleteness);
    return await work({
      ...{ path, stats: file.stats, archive: new ArchiveReader(disk, path, source, layout) },
      get snapshots(): SnapshotFacts[] {
        snapshots ??= snapshotsOf(last).map((snapshot) => ({ ...snapshot, time: snapshot.time || fileTime }));
        return snapshots;
      },
    });
  } catch (error) {
    throw errorAbout(path, error);
  } finally {
    file.close();
  }
}

/** An archive that cannot be read is one failure; the others are still done. */
export async function forEachArchive(
  job: Job,
  inputs: Input[],
  work: (archive: ArchiveReader) => Promise<void> | void,
): Promise<void> {
  const { snapshot } = job.options;
  const archives = inputs.filter(({ isArchive }) => isArchive);
  if (snapshot !== undefined && archives.length < inputs.length)
    job.warn("SKIPPED", undefined, "--snapshot has no effect on .hcz files, as only archives have snapshots");
  for (const input of archives) {
    const { path } = input;
    const readOne = async ({ archive, stats }: ArchiveFile): Promise<void> => {
      const bytesBefore = job.totals.bytesIn;
      await work(archive);
      // The members' sum lacks the codebook, the filters and the index, and counts identical files twice.
      if (archive.isAllSelected) job.addBytes(stats.size - (job.totals.bytesIn - bytesBefore), 0);
    };
    await withArchive(job.disk, path, readOne, { job, snapshot, saved: input.saved }).catch((error: ArchiverError) =>
      failToRead(job, input, error.path === path && error.code === "NOT_FOUND" ? (error.cause ?? error) : error),
    );
  }
}
