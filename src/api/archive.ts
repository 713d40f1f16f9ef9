import type { WordBook } from "../codebook/word-book";
import { readNow } from "../core/byte-source";
import { ArchiverError, invalidArgument } from "../core/errors";
import { Disk, type FileSystem } from "../files/disk";
import { about } from "../files/io-errors";
import { FileSource } from "../files/source";
import { convertWhole } from "../format/converter";
import { HczDecoder, onlyBook, tooLarge } from "../format/hcz/decoder";
import { checkContentSize, type EntryType, type IndexEntry } from "../format/hcza/entry";
import type { ArchiveLayout } from "../format/hcza/layout";
import { readArchiveCodebook, readArchiveLayout } from "../format/hcza/layout";
import { checkOutputLimit, DEFAULT_MAX_OUTPUT_BYTES } from "./data";

export interface ArchiveEntry {
  /** As the archive states it: check it before using it as a path on disk. */
  path: string;
  type: EntryType;
  /** In bytes; 0 for a folder or a symbolic link. */
  size: number;
  mode: number;
  modified: Date;
  /** What a symbolic link says, or the path of the file that a hard link is another name of. */
  target?: string;
}

export interface Archive {
  readonly entries: readonly ArchiveEntry[];
  /** Reads and checks one file, and nothing else but the codebook. The limit defaults to 1 GiB. */
  read(path: string, options?: { maxOutputBytes?: number }): Uint8Array;
  close(): void;
}

/** Opens a `.hcza` file and reads its index. */
export function openArchive(path: string, options: { fs?: FileSystem } = {}): Archive {
  if (typeof path !== "string") throw invalidArgument("the archive's path must be a string");
  const { file, layout } = about(path, () => openLayout(new Disk(options.fs), path));
  const entries = layout.index.entries().filter((entry) => entry.path !== "");
  const entriesByPath = new Map(entries.toReversed().map((entry) => [entry.path, entry]));
  let book: WordBook | undefined;
  let isOpen = true;
  return {
    entries: entries.map(describe),
    read: (member, { maxOutputBytes = DEFAULT_MAX_OUTPUT_BYTES } = {}) =>
      about(`${path}/${member}`, () => {
        if (!isOpen) throw invalidArgument("the archive has been closed");
        const content = entriesByPath.get(member)?.content;
        if (!content) throw new ArchiverError("NOT_FOUND", "is not a file in this archive; see its `entries`");
        book ??= about(path, () => readNow(file, readArchiveCodebook(layout)));
        const decoder = new HczDecoder(onlyBook(book), checkOutputLimit(maxOutputBytes));
        if (content.size > maxOutputBytes) throw tooLarge(maxOutputBytes);
        const bytes = convertWhole(decoder, file.readAt(content.offset, content.storedSize));
        checkContentSize(content, bytes.length);
        return bytes;
      }),
    close: () => {
      if (isOpen) file.close();
      isOpen = false;
      book = undefined;
    },
  };
}

function openLayout(disk: Disk, path: string): { file: FileSource; layout: ArchiveLayout } {
  const file = FileSource.open(disk, path, true);
  try {
    return { file, layout: readNow(file, readArchiveLayout(file.length)) };
  } catch (error) {
    file.close();
    throw error;
  }
}

function describe({ path, type, mode, modified, content, target, original }: IndexEntry): ArchiveEntry {
  return {
    path,
    type,
    size: content?.size ?? 0,
    mode,
    modified: new Date(Math.floor(modified / 1000)),
    target: target ?? original?.path,
  };
}
