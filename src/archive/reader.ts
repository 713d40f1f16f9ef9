import type { ByteSource } from "../core/byte-source";
import { readAwaiting } from "../core/byte-source";
import { ArchiverError } from "../core/errors";
import { Codebooks } from "../engine/codebooks";
import type { Input } from "../engine/inputs";
import { failToRead } from "../engine/inputs";
import type { Job } from "../engine/job";
import type { Task } from "../engine/tasks/task";
import type { Disk } from "../files/disk";
import { FileSource } from "../files/source";
import type { FileEntry } from "../format/hcza/entry";
import type { ArchiveIndex } from "../format/hcza/index-reader";
import type { ArchiveLayout } from "../format/hcza/layout";
import { readArchiveCodebook, readArchiveLayout } from "../format/hcza/layout";
import { gramsOf, isSoundFilter, mayHold } from "../format/hcza/search-filter";

/** A `.hcza` whose index has been read. */
export class ArchiveReader {
  readonly path: string;
  readonly source: ByteSource;
  readonly layout: ArchiveLayout;
  readonly #disk: Disk;
  #codebooks: Codebooks | undefined;
  #isAllSelected = false;

  /** The source stays the caller's, to close. */
  static async open(disk: Disk, path: string, source: ByteSource): Promise<ArchiveReader> {
    return new ArchiveReader(disk, path, source, await readAwaiting(source, readArchiveLayout(source.length)));
  }

  private constructor(disk: Disk, path: string, source: ByteSource, layout: ArchiveLayout) {
    this.#disk = disk;
    this.path = path;
    this.source = source;
    this.layout = layout;
  }

  get index(): ArchiveIndex {
    return this.layout.index;
  }

  /** Loaded on first use: listing needs none. */
  async codebooks(): Promise<Codebooks> {
    this.#codebooks ??= new Codebooks(
      this.#disk,
      this.path,
      await readAwaiting(this.source, readArchiveCodebook(this.layout)),
    );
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

  async checkFilters(): Promise<void> {
    for (const number of this.index.filtered) {
      if (await this.#filterAfter(number)) continue;
      const reason = "has a damaged search filter, which costs no member; unpack it and pack it again to mend that";
      throw new ArchiverError("DAMAGED", reason);
    }
  }

  /** By content: 1 if its filter shows that it holds none of these. A damaged filter shows nothing. */
  async ruleOut(needles: Uint8Array[]): Promise<Uint8Array> {
    const gramLists = needles.map(gramsOf);
    const isRuledOut = new Uint8Array(this.index.contentCount);
    let runStart = 0;
    for (const runEnd of this.index.filtered) {
      const filter = await this.#filterAfter(runEnd);
      if (filter && !gramLists.some((grams) => mayHold(filter, grams))) isRuledOut.fill(1, runStart, runEnd + 1);
      runStart = runEnd + 1;
    }
    return isRuledOut;
  }

  /** Undefined if it is damaged. */
  async #filterAfter(contentNumber: number): Promise<Buffer | undefined> {
    const { offset, storedSize, filterLength } = this.index.content(contentNumber);
    const filter = await this.source.readInto(offset + storedSize, Buffer.allocUnsafe(filterLength));
    return isSoundFilter(filter) ? filter : undefined;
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
      const archive = await ArchiveReader.open(job.disk, path, file);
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
