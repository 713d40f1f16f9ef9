import { openArchiveFile } from "../archive/open";
import { readNow } from "../core/byte-source";
import { ArchiverError, invalidArgument } from "../core/errors";
import { Disk, type FileSystem } from "../files/disk";
import { about } from "../files/io-errors";
import { tooLarge } from "../format/hcz/decoder";
import { ArchiveContents } from "../format/hcza/contents";
import type { EntryType } from "../format/hcza/entry";
import type { EntryOutline } from "../format/hcza/index-reader";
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
  /** Reads and checks one file, and nothing else but its part of the codebook and the files that it copies from. The limit defaults to 1 GiB. */
  read(path: string, options?: { maxOutputBytes?: number }): Uint8Array;
  /** Damage has been met so far, and the parity made up for it. */
  readonly repaired: boolean;
  close(): void;
}

/** Opens a `.hcza` file and reads the index of a snapshot, counted from 1: by default the last. */
export function openArchive(path: string, options: { fs?: FileSystem; snapshot?: number } = {}): Archive {
  if (typeof path !== "string") throw invalidArgument("the archive's path must be a string");
  let repaired = false;
  const onRepair = (): void => {
    repaired = true;
  };
  const { file, source, layout } = about(path, () =>
    openArchiveFile(new Disk(options.fs), path, { snapshot: options.snapshot }, onRepair),
  );
  const { index } = layout;
  const numbers = [...index.paths.keys()].filter((number) => index.paths[number] !== "");
  const numbersByPath = new Map(numbers.toReversed().map((number) => [index.paths[number], number]));
  let contents: ArchiveContents | undefined = new ArchiveContents(source, layout, onRepair);
  return {
    entries: numbers.map((number) => describe(index.outline(number))),
    read: (member, { maxOutputBytes = DEFAULT_MAX_OUTPUT_BYTES } = {}) =>
      about(`${path}/${member}`, () => {
        if (!contents) throw invalidArgument("the archive has been closed");
        const number = numbersByPath.get(member);
        const content = number === undefined ? undefined : index.entry(number).content;
        if (!content) throw new ArchiverError("NOT_FOUND", "is not a file in this archive; see its `entries`");
        if (content.size > checkOutputLimit(maxOutputBytes)) throw tooLarge(maxOutputBytes);
        const bytes = readNow(source, contents.read(content));
        return content.isBase ? Buffer.from(bytes) : bytes;
      }),
    get repaired(): boolean {
      return repaired;
    },
    close: () => {
      if (contents) file.close();
      contents = undefined;
    },
  };
}

function describe({ path, type, size, mode, modified, target }: EntryOutline): ArchiveEntry {
  return { path, type, size, mode, modified: new Date(Math.floor(modified / 1000)), target };
}
