import { WordBook } from "../codebook/word-book";
import { ArchiverError, damaged } from "../core/errors";
import type { Disk } from "../files/disk";
import { globFilter } from "../files/globs";
import { about } from "../files/io-errors";
import { FileSource } from "../files/source";
import { ARCHIVE_SIGNATURE, type ArchiveLayout, readArchiveLayout } from "../format/archive";
import type { IndexEntry } from "../format/archive-index";
import type { Input } from "./inputs";
import type { Job } from "./job";
import { Shelf } from "./shelf";
import type { Task } from "./tasks/task";

/** An open `.hcza` whose index has been read. */
export class ArchiveFile {
  readonly path: string;
  readonly file: FileSource;
  readonly layout: ArchiveLayout;
  readonly #disk: Disk;
  #book: WordBook | undefined;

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
        const book = WordBook.load(this.file.readAt(ARCHIVE_SIGNATURE.length, this.layout.codebookLength));
        if (book.id === this.layout.codebookId) return book;
      } catch (error) {
        if (!(error instanceof ArchiverError) || (error.code !== "DAMAGED" && error.code !== "UNKNOWN_FORMAT"))
          throw error;
      }
      throw damaged("its codebook does not match its checksum");
    });
    return this.#book;
  }

  get shelf(): Shelf {
    return new Shelf(this.#disk, this.path, this.book);
  }

  /** The entries below the top folder that the job's patterns choose. */
  async select(job: Job): Promise<IndexEntry[]> {
    const entries = this.layout.entries.filter(({ path, type }) => path !== "" || type !== "directory");
    const isSelected = await globFilter(() => entries.map(({ path }) => path), job.options);
    const selected = entries.filter(({ path }) => isSelected(path));
    if (selected.length < entries.length) return selected;
    // With the codebook and the index counted, the total is the archive's own size.
    const contents = new Set(entries.map(({ content }) => content));
    job.addBytes(
      [...contents].reduce((rest, content) => rest - (content?.storedSize ?? 0), this.file.stats.size),
      0,
    );
    return selected;
  }

  /** Undefined for an entry that has no bytes. */
  taskFor({ path, content, mode, modified }: IndexEntry, output?: string): Task | undefined {
    return (
      content && {
        path,
        origin: "walk",
        output,
        member: { archive: this.path, fd: this.file.fd, content, attributes: { mode, modified } },
      }
    );
  }
}

/** An archive that cannot be read is one failure; the others are still done. */
export async function forEachArchive(
  job: Job,
  inputs: Input[],
  work: (archive: ArchiveFile) => Promise<void>,
): Promise<void> {
  for (const { path } of inputs.filter(({ isArchive }) => isArchive)) {
    let archive: ArchiveFile | undefined;
    try {
      archive = new ArchiveFile(job.disk, path);
      await work(archive);
    } catch (error) {
      job.fail(path, error);
    } finally {
      archive?.file.close();
    }
  }
}
