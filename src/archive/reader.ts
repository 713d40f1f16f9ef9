import { WordBook } from "../codebook/word-book";
import { ArchiverError, damaged } from "../core/errors";
import { Codebooks } from "../engine/codebooks";
import type { Input } from "../engine/inputs";
import type { Job } from "../engine/job";
import type { Task } from "../engine/tasks/task";
import type { Disk } from "../files/disk";
import { about } from "../files/io-errors";
import { FileSource } from "../files/source";
import type { FileEntry } from "../format/hcza/entry";
import type { ArchiveIndex } from "../format/hcza/index-reader";
import { ARCHIVE_SIGNATURE, type ArchiveLayout, readArchiveLayout } from "../format/hcza/layout";
import { gramsOf, isSoundFilter, mayHold } from "../format/hcza/search-filter";

/** An open `.hcza` whose index has been read. */
export class ArchiveReader {
  readonly path: string;
  readonly file: FileSource;
  readonly layout: ArchiveLayout;
  readonly #disk: Disk;
  #book: WordBook | undefined;
  #codebooks: Codebooks | undefined;
  #isAllSelected = false;

  constructor(disk: Disk, path: string) {
    const file = about(path, () => FileSource.open(disk, path, true));
    try {
      this.layout = about(path, () =>
        readArchiveLayout(file.stats.size, (offset, length) => file.readAt(offset, length)),
      );
    } catch (error) {
      file.close();
      throw error;
    }
    this.path = path;
    this.file = file;
    this.#disk = disk;
  }

  /** Loaded on first use: listing needs none. */
  get book(): WordBook {
    this.#book ??= about(this.path, () => {
      try {
        const book = WordBook.read(this.layout.codebookLength, (target) =>
          this.#disk.readInto(this.file.fd, ARCHIVE_SIGNATURE.length, target),
        );
        if (book.id === this.layout.codebookId) return book;
      } catch (error) {
        if (!(error instanceof ArchiverError) || (error.code !== "DAMAGED" && error.code !== "UNKNOWN_FORMAT"))
          throw error;
      }
      throw damaged("its codebook does not match its checksum");
    });
    return this.#book;
  }

  get codebooks(): Codebooks {
    this.#codebooks ??= new Codebooks(this.#disk, this.path, this.book);
    return this.#codebooks;
  }

  get index(): ArchiveIndex {
    return this.layout.index;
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

  checkFilters(): void {
    if (this.index.filtered.every((number) => this.#filterAfter(number))) return;
    const reason = "has a damaged search filter, which costs no member; unpack it and pack it again to mend that";
    throw new ArchiverError("DAMAGED", reason);
  }

  /** By content: 1 if its filter shows that it holds none of these. A damaged filter shows nothing. */
  ruleOut(needles: Uint8Array[]): Uint8Array {
    const gramLists = needles.map(gramsOf);
    const isRuledOut = new Uint8Array(this.index.contentCount);
    let runStart = 0;
    for (const runEnd of this.index.filtered) {
      const filter = this.#filterAfter(runEnd);
      if (filter && !gramLists.some((grams) => mayHold(filter, grams))) isRuledOut.fill(1, runStart, runEnd + 1);
      runStart = runEnd + 1;
    }
    return isRuledOut;
  }

  /** Undefined if it is damaged. */
  #filterAfter(contentNumber: number): Buffer | undefined {
    const { offset, storedSize, filterLength } = this.index.content(contentNumber);
    const filter = this.file.readAt(offset + storedSize, filterLength);
    return isSoundFilter(filter) ? filter : undefined;
  }

  taskFor({ path, content, mode, modified }: FileEntry, output?: string): Task {
    const member = { archive: this.path, fd: this.file.fd, content, attributes: { mode, modified } };
    return { path, origin: "walk", output, member, expectsFreeName: false };
  }
}

/** An archive that cannot be read is one failure; the others are still done. */
export async function forEachArchive(
  job: Job,
  inputs: Input[],
  work: (archive: ArchiveReader) => Promise<void>,
): Promise<void> {
  for (const { path } of inputs.filter(({ isArchive }) => isArchive)) {
    let archive: ArchiveReader | undefined;
    try {
      archive = new ArchiveReader(job.disk, path);
      const bytesBefore = job.totals.bytesIn;
      await work(archive);
      // The members' sum lacks the codebook, the filters and the index, and counts identical files twice.
      if (archive.isAllSelected) job.addBytes(archive.file.stats.size - (job.totals.bytesIn - bytesBefore), 0);
    } catch (error) {
      job.fail(path, error);
    } finally {
      archive?.file.close();
    }
  }
}
