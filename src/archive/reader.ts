import type { ByteSource, Range, Reading } from "../core/byte-source";
import { readSoon } from "../core/byte-source";
import { GROUP_BYTES } from "../core/parity";
import { Codebooks } from "../engine/codebooks";
import type { Input } from "../engine/inputs";
import { failToRead } from "../engine/inputs";
import type { Job } from "../engine/job";
import type { Task } from "../engine/tasks/task";
import type { Disk } from "../files/disk";
import { SalvagingSource } from "../files/salvage";
import { FileSource } from "../files/source";
import { ArchiveContents } from "../format/hcza/contents";
import type { FileEntry } from "../format/hcza/entry";
import type { ArchiveIndex } from "../format/hcza/index-reader";
import type { ArchiveLayout } from "../format/hcza/layout";
import { readArchiveLayout } from "../format/hcza/layout";

/** A `.hcza` whose index has been read. */
export class ArchiveReader {
  readonly path: string;
  readonly contents: ArchiveContents;
  readonly layout: ArchiveLayout;
  readonly #disk: Disk;
  #codebooks: Codebooks | undefined;
  #isAllSelected = false;

  /** The source stays the caller's, to close. */
  static async open(disk: Disk, path: string, source: ByteSource): Promise<ArchiveReader> {
    const onRepair = (): void => void disk.repairedPaths.add(path);
    const layout = await readSoon(source, readArchiveLayout(source.length, onRepair));
    return new ArchiveReader(disk, path, new ArchiveContents(source, layout, onRepair), layout);
  }

  private constructor(disk: Disk, path: string, contents: ArchiveContents, layout: ArchiveLayout) {
    this.#disk = disk;
    this.path = path;
    this.contents = contents;
    this.layout = layout;
  }

  get index(): ArchiveIndex {
    return this.layout.index;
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
    const chooser = job.selection.below(this.path);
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

  taskFor({ path, content, mode, modified }: FileEntry, output?: string): Task {
    const member = { archive: this.path, content, attributes: { mode, modified } };
    return { path, origin: "walk", output, member, expectsFreeName: false };
  }
}

/** An archive that cannot be read is one failure; the others are still done. */
export async function forEachArchive(
  job: Job,
  inputs: Input[],
  work: (archive: ArchiveReader) => Promise<void> | void,
): Promise<void> {
  for (const input of inputs.filter(({ isArchive }) => isArchive)) {
    const { path } = input;
    let file: FileSource | undefined;
    try {
      file = FileSource.open(job.disk, path, true);
      const archive = await ArchiveReader.open(job.disk, path, new SalvagingSource(job.disk, file));
      const bytesBefore = job.totals.bytesIn;
      await work(archive);
      // The members' sum lacks the codebook, the filters and the index, and counts identical files twice.
      if (archive.isAllSelected) job.addBytes(file.length - (job.totals.bytesIn - bytesBefore), 0);
    } catch (error) {
      if (file) job.fail(path, error);
      else failToRead(job, input, error);
    } finally {
      file?.close();
    }
  }
}
